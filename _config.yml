title: Panel Threshold Regression
author: The pthresh_lite contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, ".*", assignments, benchmarks, data, publishing, tests, "**.ipynb_checkpoints"]

execute:
  execute_notebooks: cache # filled by publishing/chapter_cache.py
  timeout: -1
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

bibtex_bibfiles: [book/references.bib]

# publishing/build.py adds the repository and the Binder button when it knows the address.
launch_buttons:
  binderhub_url: ""

html:
  extra_footer: Text under CC BY 4.0, code under the MIT licence.

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: panel-threshold-regression.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  local_extensions:
    book_extension: publishing
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: literal
    html_static_path: [book/_static]
    html_css_files: [book.css]
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_execution_raise_on_error: true
    nb_ipywidgets_js: {} # sliders need a kernel, and their scripts would come from another site
    nb_merge_streams: true
    numfig_format: { figure: Figure %s }
    latex_domain_indices: false
    latex_toplevel_sectioning: chapter
    latex_elements:
      papersize: a4paper
      figure_align: H
      makeindex: ""
      printindex: ""
      tableofcontents: \renewcommand{\contentsname}{Contents}\setcounter{tocdepth}{0}\sphinxtableofcontents
      extraclassoptions: oneside,openany
      sphinxsetup: VerbatimColor={rgb}{0.97,0.97,0.97}
      fvset: \fvset{fontsize=\scriptsize}

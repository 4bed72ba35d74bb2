format: jb-book
root: book/intro
parts:
  - caption: In a hurry
    chapters:
      - file: book/quick-start
  - caption: Foundations
    numbered: 2
    chapters:
      - file: book/01-one-series
      - file: book/02-common-factors
  - caption: A threshold for every unit
    numbered: 2
    chapters:
      - file: book/03-estimation
      - file: book/04-rate-and-limit-law
      - file: book/05-slopes
      - file: book/06-threshold-sets
  - caption: One threshold for all
    numbered: 2
    chapters:
      - file: book/07-common-threshold
      - file: book/08-mean-group
  - caption: Tests and choices
    numbered: 2
    chapters:
      - file: book/09-unit-tests
      - file: book/10-pooled-test
      - file: book/11-model-checks
      - file: book/12-misleading-averages
  - caption: Application
    numbered: 2
    chapters:
      - file: book/13-feldstein-horioka
      - file: book/14-robustness
      - file: book/15-your-own-data
  - caption: Beyond the paper
    numbered: 2
    chapters:
      - file: book/16-one-model-for-all
      - file: book/17-when-the-past-matters
      - file: book/18-inflation-and-growth
  - caption: Proofs
    chapters:
      - file: book/proofs/tools
      - file: book/proofs/one-unit
      - file: book/proofs/common-threshold
      - file: book/proofs/tests
  - caption: Appendices
    chapters:
      - file: book/what-to-trust
      - file: book/problem-sets
      - file: book/notation
      - file: book/assumptions
      - file: book/departures
      - file: book/reference
      - file: book/instructors
      - file: book/limits-and-speed
      - file: book/glossary
      - file: book/ideas
      - file: book/references

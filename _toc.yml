format: jb-book
root: book/intro
parts:
  - caption: Foundations
    numbered: 1
    chapters:
      - file: book/01-one-series
      - file: book/02-common-factors
  - caption: A threshold for every unit
    numbered: 1
    chapters:
      - file: book/03-estimation
      - file: book/04-rate-and-limit-law
      - file: book/05-slopes
      - file: book/06-threshold-sets
  - caption: One threshold for all
    numbered: 1
    chapters:
      - file: book/07-common-threshold
      - file: book/08-mean-group
  - caption: Tests and choices
    numbered: 1
    chapters:
      - file: book/09-unit-tests
      - file: book/10-pooled-test
      - file: book/11-model-checks
      - file: book/12-misleading-averages
  - caption: Application
    numbered: 1
    chapters:
      - file: book/13-feldstein-horioka
      - file: book/14-robustness
      - file: book/15-your-own-data
  - caption: Appendices
    chapters:
      - file: book/problem-sets
      - file: book/notation
      - file: book/assumptions
      - file: book/departures
      - file: book/reference
      - file: book/instructors
      - file: book/limits-and-speed
      - file: book/references

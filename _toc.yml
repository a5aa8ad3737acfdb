format: jb-book
root: book/intro
chapters:
  - file: book/adverse_selection
  - file: book/lending_market
  - file: book/household_risk
  - file: book/credit_scores
  - file: book/mortgage_default
  - file: book/references

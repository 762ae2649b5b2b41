version: "2"
run:
  build-tags: [peers]
linters:
  enable:
    - errorlint
    - gocritic
    - ineffassign
    - nilerr
    - revive
    - unconvert
    - unparam
  settings:
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: unused-parameter
        - name: var-naming
issues:
  max-issues-per-linter: 0
  max-same-issues: 0

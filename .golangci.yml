version: "2"
run:
  timeout: 10m
linters:
  default: standard
  enable: [bodyclose, errorlint, gocritic, noctx, nolintlint, unconvert, usestdlibvars]
  settings:
    errcheck:
      exclude-functions: [os.RemoveAll]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/radarchive/radarchive]

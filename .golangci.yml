version: "2"
run:
  timeout: 10m
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, gocritic, noctx, nolintlint, unconvert, usestdlibvars]
  settings:
    # Imports point one way: see docs/architecture.md. Each rule lists what a layer may import of this module.
    depguard:
      rules:
        codec:
          list-mode: lax
          files: ["${config-path}/codec/**", "${config-path}/migrations/**", "!$test"]
          deny: [{pkg: github.com/radarchive/radarchive, desc: "codec and migrations stand alone"}]
          allow:
            - github.com/radarchive/radarchive/codec
        support:
          list-mode: lax
          files: ["${config-path}/internal/support/**", "!$test"]
          deny: [{pkg: github.com/radarchive/radarchive, desc: "support knows nothing of ASTERIX or the archive"}]
          allow:
            - github.com/radarchive/radarchive/internal/support
        vocabulary:
          list-mode: lax
          files: ["${config-path}/internal/vocabulary/**", "!$test"]
          deny: [{pkg: github.com/radarchive/radarchive, desc: "the vocabulary lies below storage"}]
          allow:
            - github.com/radarchive/radarchive/codec
            - github.com/radarchive/radarchive/internal/support
            - github.com/radarchive/radarchive/internal/vocabulary
        storage:
          list-mode: lax
          files: ["${config-path}/storage/**", "!$test"]
          deny: [{pkg: github.com/radarchive/radarchive, desc: "storage lies below the pipeline and the ways out"}]
          allow:
            - github.com/radarchive/radarchive/codec
            - github.com/radarchive/radarchive/internal/support
            - github.com/radarchive/radarchive/internal/vocabulary
            - github.com/radarchive/radarchive/migrations
            - github.com/radarchive/radarchive/storage
        pipeline:
          list-mode: lax
          files: ["${config-path}/pipeline/**", "!$test"]
          deny: [{pkg: github.com/radarchive/radarchive, desc: "the pipeline knows neither the ways out nor the command line"}]
          allow:
            - github.com/radarchive/radarchive/codec
            - github.com/radarchive/radarchive/internal/support
            - github.com/radarchive/radarchive/internal/vocabulary
            - github.com/radarchive/radarchive/pipeline
            - github.com/radarchive/radarchive/storage
        ways-out:
          list-mode: lax
          files: ["${config-path}/internal/out/**", "!$test"]
          deny: [{pkg: github.com/radarchive/radarchive, desc: "a way out knows neither the pipeline nor the command line"}]
          allow:
            - github.com/radarchive/radarchive/codec
            - github.com/radarchive/radarchive/internal/support
            - github.com/radarchive/radarchive/internal/vocabulary
            - github.com/radarchive/radarchive/internal/out
        commands:
          list-mode: lax
          files: ["${config-path}/cmd/**", "${config-path}/internal/cli/**", "!$test"]
          deny: [{pkg: github.com/radarchive/radarchive/test, desc: "only tests import the helpers of tests"}]
        # Within a layer:
        packets-not-files:
          list-mode: lax
          files: ["${config-path}/internal/vocabulary/{archive,edition,packet,report,sensor}/**", "!$test"]
          deny: [{pkg: github.com/radarchive/radarchive/internal/vocabulary/recording, desc: "what decodes or stores packets does not know their files"}]
        self-contained:
          list-mode: lax
          files: ["${config-path}/internal/out/{results,simulate}/**", "${config-path}/internal/cli/config/**", "!$test"]
          deny:
            - {pkg: github.com/radarchive/radarchive/internal/out, desc: "others build on this package, and it on the vocabulary alone"}
            - {pkg: github.com/radarchive/radarchive/pipeline, desc: "others build on this package, and it on the vocabulary alone"}
            - {pkg: github.com/radarchive/radarchive/storage, desc: "others build on this package, and it on the vocabulary alone"}
    errcheck:
      exclude-functions: [os.RemoveAll]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/radarchive/radarchive]

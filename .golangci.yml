version: "2"
run:
  timeout: 10m
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, gocritic, noctx, nolintlint, unconvert, usestdlibvars]
  settings:
    # Imports point one way: see docs/architecture.md.
    depguard:
      rules:
        codec:
          list-mode: lax
          files:
            - "${config-path}/codec/**"
            - "${config-path}/migrations/*.go"
            - "!$test"
          deny: [{pkg: github.com/radarchive/radarchive, desc: "codec and migrations stand alone"}]
          allow:
            - github.com/radarchive/radarchive/codec
        utilities:
          list-mode: lax
          files:
            - "${config-path}/internal/{database,embedded,expr,freelist,geo,jobs,metrics,parquetschema,retry,textfile,textfmt,usage,utc,varints}/**"
            - "!$test"
          deny: [{pkg: github.com/radarchive/radarchive, desc: "a utility knows nothing of ASTERIX"}]
          allow:
            - github.com/radarchive/radarchive/internal/database
            - github.com/radarchive/radarchive/internal/embedded
            - github.com/radarchive/radarchive/internal/expr
            - github.com/radarchive/radarchive/internal/freelist
            - github.com/radarchive/radarchive/internal/geo
            - github.com/radarchive/radarchive/internal/jobs
            - github.com/radarchive/radarchive/internal/metrics
            - github.com/radarchive/radarchive/internal/parquetschema
            - github.com/radarchive/radarchive/internal/retry
            - github.com/radarchive/radarchive/internal/textfile
            - github.com/radarchive/radarchive/internal/textfmt
            - github.com/radarchive/radarchive/internal/usage
            - github.com/radarchive/radarchive/internal/utc
            - github.com/radarchive/radarchive/internal/varints
        model:
          list-mode: lax
          files:
            - "${config-path}/internal/{audit,describe,edition,filter,packet,recording,report,sensor,source}/**"
            - "!$test"
          deny: [{pkg: github.com/radarchive/radarchive, desc: "packets and reports lie below storage"}]
          allow:
            - github.com/radarchive/radarchive/codec
            - github.com/radarchive/radarchive/internal/database
            - github.com/radarchive/radarchive/internal/embedded
            - github.com/radarchive/radarchive/internal/expr
            - github.com/radarchive/radarchive/internal/freelist
            - github.com/radarchive/radarchive/internal/geo
            - github.com/radarchive/radarchive/internal/jobs
            - github.com/radarchive/radarchive/internal/metrics
            - github.com/radarchive/radarchive/internal/parquetschema
            - github.com/radarchive/radarchive/internal/retry
            - github.com/radarchive/radarchive/internal/textfile
            - github.com/radarchive/radarchive/internal/textfmt
            - github.com/radarchive/radarchive/internal/usage
            - github.com/radarchive/radarchive/internal/utc
            - github.com/radarchive/radarchive/internal/varints
            - github.com/radarchive/radarchive/internal/audit
            - github.com/radarchive/radarchive/internal/describe
            - github.com/radarchive/radarchive/internal/edition
            - github.com/radarchive/radarchive/internal/filter
            - github.com/radarchive/radarchive/internal/packet
            - github.com/radarchive/radarchive/internal/recording
            - github.com/radarchive/radarchive/internal/report
            - github.com/radarchive/radarchive/internal/sensor
            - github.com/radarchive/radarchive/internal/source
        packets-not-files:
          list-mode: lax
          files:
            - "${config-path}/internal/{edition,packet,report,sensor}/**"
            - "${config-path}/storage/**"
            - "!$test"
          deny:
            - {pkg: github.com/radarchive/radarchive/internal/recording, desc: "what decodes or stores packets does not know their files"}
        no-sql:
          list-mode: lax
          files:
            - "${config-path}/internal/{track,evaluation/measure,simulate}/**"
            - "!$test"
          deny:
            - {pkg: github.com/jackc/pgx, desc: "this package computes, and asks no database"}
            - {pkg: github.com/radarchive/radarchive/internal/database, desc: "this package computes, and asks no database"}
            - {pkg: github.com/radarchive/radarchive/storage, desc: "this package computes, and asks no database"}
        storage:
          list-mode: lax
          files:
            - "${config-path}/storage/**"
            - "${config-path}/internal/flights/**"
            - "${config-path}/internal/evaluation/**"
            - "!${config-path}/internal/evaluation/assessment/**"
            - "!$test"
          deny: [{pkg: github.com/radarchive/radarchive, desc: "storage lies below the pipeline and the outputs"}]
          allow:
            - github.com/radarchive/radarchive/codec
            - github.com/radarchive/radarchive/migrations
            - github.com/radarchive/radarchive/storage
            - github.com/radarchive/radarchive/internal/database
            - github.com/radarchive/radarchive/internal/embedded
            - github.com/radarchive/radarchive/internal/expr
            - github.com/radarchive/radarchive/internal/freelist
            - github.com/radarchive/radarchive/internal/geo
            - github.com/radarchive/radarchive/internal/jobs
            - github.com/radarchive/radarchive/internal/metrics
            - github.com/radarchive/radarchive/internal/parquetschema
            - github.com/radarchive/radarchive/internal/retry
            - github.com/radarchive/radarchive/internal/textfile
            - github.com/radarchive/radarchive/internal/textfmt
            - github.com/radarchive/radarchive/internal/usage
            - github.com/radarchive/radarchive/internal/utc
            - github.com/radarchive/radarchive/internal/varints
            - github.com/radarchive/radarchive/internal/audit
            - github.com/radarchive/radarchive/internal/describe
            - github.com/radarchive/radarchive/internal/edition
            - github.com/radarchive/radarchive/internal/filter
            - github.com/radarchive/radarchive/internal/packet
            - github.com/radarchive/radarchive/internal/recording
            - github.com/radarchive/radarchive/internal/report
            - github.com/radarchive/radarchive/internal/sensor
            - github.com/radarchive/radarchive/internal/source
            - github.com/radarchive/radarchive/internal/evaluation
            - github.com/radarchive/radarchive/internal/flights
            - github.com/radarchive/radarchive/internal/track
        pipeline:
          list-mode: lax
          files:
            - "${config-path}/pipeline/**"
            - "!$test"
          deny:
            - {pkg: github.com/radarchive/radarchive/internal/casefile, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/encounter, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/export, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/htmlreport, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/inventory, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/replay, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/results, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/simulate, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/users, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/verify, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/web, desc: "the pipeline knows neither the outputs nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/cli, desc: "the pipeline knows neither the outputs nor the command line"}
        outputs:
          list-mode: lax
          files:
            - "${config-path}/internal/{backup,casefile,encounter,export,htmlreport,inventory,replay,results,simulate,users,verify,web,evaluation/assessment}/**"
            - "!$test"
          deny:
            - {pkg: github.com/radarchive/radarchive/pipeline, desc: "an output knows neither the pipeline nor the command line"}
            - {pkg: github.com/radarchive/radarchive/internal/cli, desc: "an output knows neither the pipeline nor the command line"}
        self-contained:
          list-mode: lax
          files:
            - "${config-path}/internal/{results,cli/config}/**"
            - "!$test"
          deny:
            - {pkg: github.com/radarchive/radarchive/pipeline, desc: "others build on this package"}
            - {pkg: github.com/radarchive/radarchive/storage, desc: "others build on this package"}
        product:
          list-mode: lax
          files:
            - "${config-path}/{cmd,codec,internal,pipeline,storage}/**"
            - "!$test"
          deny:
            - {pkg: github.com/radarchive/radarchive/test, desc: "only tests import the helpers of tests"}
    errcheck:
      exclude-functions: [os.RemoveAll]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/radarchive/radarchive]

version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, misspell, unconvert, copyloopvar, nolintlint]
  settings:
    depguard:
      rules:
        science-knows-no-infrastructure:
          files: ["**/datasets/**", "**/features/**", "**/models/**", "**/selection/**", "**/validation/**"]
          deny:
            - {pkg: go.temporal.io, desc: orchestration belongs to workflows and activities}
            - {pkg: github.com/minio, desc: storage belongs to internal/storage/store}
            - {pkg: github.com/beatsweep/beatsweep/internal/storage/store, desc: take an fs.FS}
        arrow-in-one-package:
          files: ["$all", "!**/internal/storage/columnar/**"]
          deny:
            - {pkg: github.com/apache/arrow, desc: use internal/storage/columnar}
        server-in-one-package:
          files: ["$all", "!**/internal/temporal/embedded/**"]
          deny:
            - {pkg: go.temporal.io/server, desc: it is slow to build and link; use internal/temporal/embedded}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]

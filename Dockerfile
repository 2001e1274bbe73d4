ARG GO_IMAGE=golang:1.26.8-bookworm
FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
COPY cmd cmd
COPY codec codec
COPY internal internal
COPY migrations migrations
COPY pipeline pipeline
COPY storage storage
RUN CGO_ENABLED=0 go build -trimpath -ldflags=-s -o /image/usr/local/bin/ ./cmd/... \
 && mkdir -p /image/etc/ssl/certs /image/var/lib/radarchive /image/srv/radar \
 && cp /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ \
 && mkdir -m 1777 /image/tmp \
 && chown 65532:65532 /image/var/lib/radarchive /image/srv/radar

# It has no PostgreSQL, so --db must be a URL.
FROM scratch
COPY --from=build /image /
ENV PATH=/usr/local/bin
USER 65532:65532
CMD ["radarchive", "--help"]

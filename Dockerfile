FROM golang:1.26.8-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags=-s -o /beatsweep ./cmd/beatsweep

# Alpine has the root certificates, and wget for health checks.
FROM alpine:3.22
COPY --from=build /beatsweep /usr/local/bin/beatsweep
RUN adduser -D -u 10001 beatsweep
USER 10001
WORKDIR /home/beatsweep
ENTRYPOINT ["beatsweep"]

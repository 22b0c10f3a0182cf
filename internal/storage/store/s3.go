package store

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/beatsweep/beatsweep/internal/fault"
)

type bucket struct {
	client       minio.Core
	name, prefix string
}

func connectS3(ctx context.Context, location string) (Store, error) {
	name, prefix, _ := strings.Cut(strings.TrimPrefix(location, "s3://"), "/")
	if strings.Contains(location, "@") && strings.Contains(name, ":") {
		return nil, fault.Input("an s3:// location must not hold credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	}
	if prefix = strings.Trim(prefix, "/"); prefix != "" {
		prefix += "/"
	}
	client, err := newS3Client()
	if err != nil {
		return nil, err
	}
	b := bucket{minio.Core{Client: client}, name, prefix}
	if err := b.probe(ctx); err != nil {
		return nil, err
	}
	return b, nil
}

// probe lists one key, since the answer to a HEAD request does not say why it was refused.
func (b bucket) probe(ctx context.Context) error {
	if b.name == "" {
		return fault.Input("the location names no bucket; write s3://bucket/prefix")
	}
	for object := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.prefix, MaxKeys: 1}) {
		return b.explain("", object.Err)
	}
	return ctx.Err()
}

func newS3Client() (*minio.Client, error) {
	address := cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), "https://s3.amazonaws.com")
	endpoint, err := url.Parse(address)
	if err != nil || endpoint.Host == "" || endpoint.User != nil || (endpoint.Scheme != "http" && endpoint.Scheme != "https") {
		return nil, fault.Input("AWS_ENDPOINT_URL must look like https://host:port, with no credentials in it")
	}
	providers := []credentials.Provider{&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}}
	if os.Getenv("BEATSWEEP_S3_INSTANCE_CREDENTIALS") == "true" {
		providers = append(providers, &credentials.IAM{})
	}
	return minio.New(endpoint.Host, &minio.Options{
		Creds:      credentials.NewChainCredentials(providers),
		Secure:     endpoint.Scheme == "https",
		Region:     cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION")),
		MaxRetries: 2,
	})
}

// explain tells what no retry will mend from an outage.
func (b bucket) explain(key string, err error) error {
	if err == nil {
		return nil
	}
	switch response := minio.ToErrorResponse(err); {
	case response.Code == "NoSuchBucket" || strings.HasPrefix(err.Error(), "Bucket name"):
		return fault.Input("%s: the bucket %q does not exist; create it, or check AWS_ENDPOINT_URL", b.Location(key), b.name)
	case response.StatusCode == http.StatusNotFound && key != "":
		return fmt.Errorf("%s: %w", key, ErrNotFound)
	case response.StatusCode == http.StatusForbidden || response.StatusCode == http.StatusUnauthorized ||
		response.Code == "AuthorizationHeaderMalformed" || response.Code == "ExpiredToken":
		return fault.Input("%s: access was refused (%s); check the credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and AWS_REGION",
			b.Location(key), response.Code)
	}
	return fmt.Errorf("%s: %w", b.Location(key), err)
}

func (b bucket) Location(key string) string { return "s3://" + b.name + "/" + b.prefix + key }

func (b bucket) Open(ctx context.Context, key string) (io.ReadCloser, int64, error) {
	if err := checkKey(key); err != nil {
		return nil, 0, err
	}
	body, info, _, err := b.client.GetObject(ctx, b.name, b.prefix+key, minio.GetObjectOptions{})
	return body, info.Size, b.explain(key, err)
}

func (b bucket) Write(ctx context.Context, key string, body io.ReadSeeker, size int64) error {
	if err := checkKey(key); err != nil {
		return err
	}
	// Streaming signatures are the part of the protocol that S3's relatives agree on least.
	options := minio.PutObjectOptions{DisableContentSha256: true, SendContentMd5: true}
	_, err := b.client.Client.PutObject(ctx, b.name, b.prefix+key, body, size, options)
	return b.explain(key, err)
}

func (b bucket) Stat(ctx context.Context, key string) (Object, error) {
	if err := checkKey(key); err != nil {
		return Object{}, err
	}
	info, err := b.client.StatObject(ctx, b.name, b.prefix+key, minio.StatObjectOptions{})
	return Object{key, info.Size, info.LastModified}, b.explain(key, err)
}

func (b bucket) List(ctx context.Context, prefix string) ([]Object, error) {
	if err := checkPrefix(prefix); err != nil {
		return nil, err
	}
	var objects []Object
	for info := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.prefix + prefix, Recursive: true}) {
		if info.Err != nil {
			return nil, b.explain("", info.Err)
		}
		if !strings.HasSuffix(info.Key, "/") {
			objects = append(objects, Object{strings.TrimPrefix(info.Key, b.prefix), info.Size, info.LastModified})
		}
	}
	slices.SortFunc(objects, func(a, b Object) int { return strings.Compare(a.Key, b.Key) })
	return objects, ctx.Err()
}

func (b bucket) Delete(ctx context.Context, key string) error {
	if err := checkKey(key); err != nil {
		return err
	}
	return b.explain(key, b.client.RemoveObject(ctx, b.name, b.prefix+key, minio.RemoveObjectOptions{}))
}

"""The one way from a file to rows: unpack, decode, find the dialect and header, stream."""

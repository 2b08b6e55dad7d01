//! The product as users meet it. `make test` builds and fetches what these tests need.

mod headers;

//! Mistakes and the errors that they give. The tests are in `tests/`.

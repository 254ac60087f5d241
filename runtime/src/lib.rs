//! Protocols as types.

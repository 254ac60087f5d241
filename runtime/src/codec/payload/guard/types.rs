//! What the name of a type tells. Most of these names are private to serde, so for each a test fails if it changes.

use std::any::type_name;
use std::mem::needs_drop;

/// What can be known of any type.
#[derive(Clone, Copy)]
pub(super) struct Type {
    pub name: &'static str,
    pub size: usize,
    pub needs_drop: bool,
}

impl Type {
    #[inline]
    pub fn of<T>() -> Self {
        Self { name: type_name::<T>(), size: const { size_of::<T>() }, needs_drop: const { needs_drop::<T>() } }
    }

    /// Whether serde keeps it to decode it again, as it does for `flatten`, and for tagged and untagged enums.
    #[inline]
    pub fn is_buffer(self) -> bool {
        self.name.contains("serde") && self.name.contains("::content::Content")
    }

    /// Whether it is the key that a derived struct reads.
    #[inline]
    pub fn is_field(self) -> bool {
        self.name.contains("::deserialize::__Field")
    }

    /// Whether it is what serde_json puts in a map of one entry to stand for a long number or a raw value.
    #[inline]
    pub fn is_json_text(self) -> bool {
        self.name.starts_with("serde_json::") && self.name.ends_with("FromString")
    }
}

/// Whether the visitor is derived or serde's own, and what it builds goes into its slot with no code between. A newtype
/// is not seen to be so, as its `deserialize_with` leaves no trace.
#[cold]
pub(super) fn is_plain(visitor: &str, slot: Type, built: Type) -> bool {
    let is_serdes = visitor.starts_with("serde::de::impls::") || visitor.starts_with("serde_core::de::impls::");
    let is_derived = visitor.contains("::de::Deserialize") && visitor.contains(">::deserialize::__");
    let unwrapped = |name: &&'static str| {
        let wrappers = ["core::option::Option<", "alloc::boxed::Box<"];
        wrappers.into_iter().find_map(|wrapper| name.strip_prefix(wrapper)?.strip_suffix('>'))
    };
    (is_serdes || is_derived) && std::iter::successors(Some(slot.name), unwrapped).any(|name| name == built.name)
}

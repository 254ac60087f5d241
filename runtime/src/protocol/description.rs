//! Equations as data: those of a macro's table, or those that one peer tells the other.

/// The position of a node in a description.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(pub(super) usize);

/// A position in [`Description::definitions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DefinitionId(pub usize);

/// Who acts, as the owner of a description sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    Ours,
    Theirs,
}

/// What a message that is a count binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Count {
    /// The variable, which comes after all others.
    pub variable: usize,
    /// The largest value of its type.
    pub most: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Node<'a> {
    End,
    /// Goes on with what follows the innermost [`Node::Then`].
    Skip,
    Var(usize),
    Message {
        turn: Turn,
        /// Its type, which is a [`Node::RustType`]. Only a table says it.
        payload: Option<NodeId>,
        count: Option<Count>,
        /// The protocol of an endpoint that is the payload. No `dual` round the message reaches it.
        endpoint: Option<NodeId>,
        next: NodeId,
    },
    /// The branches are in the order of their labels' hashes.
    Choice {
        turn: Turn,
        branches: Vec<Branch<'a>>,
    },
    Dual(NodeId),
    Then(NodeId, NodeId),
    Call(DefinitionId, Vec<NodeId>),
    Counter {
        terms: Vec<usize>,
        offset: u64,
    },
    /// The top is last.
    Stack {
        rest: Option<usize>,
        symbols: Vec<&'a str>,
    },
    /// A type expression, such as `Vec<T>`, by its number in a table.
    RustType {
        template: usize,
        variables: Vec<usize>,
    },
    /// What a peer says for a Rust type, or something that a later release has added. Nothing is compared past it.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Branch<'a> {
    pub hash: u32,
    pub label: &'a str,
    pub next: NodeId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pattern<'a> {
    Any,
    Counter { least: u64, is_whole: bool },
    Stack { symbols: Vec<&'a str>, is_whole: bool },
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Equation<'a> {
    pub patterns: Vec<Pattern<'a>>,
    pub body: NodeId,
}

/// Every id in it is in range, and a node's children come before it. Nothing else can be taken for granted.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Description<'a> {
    pub nodes: Vec<Node<'a>>,
    pub definitions: Vec<Vec<Equation<'a>>>,
    pub root: NodeId,
    /// For each node, one more than the last variable in it.
    variables: Vec<usize>,
}

/// The 32-bit FNV-1a hash of no bytes.
pub(crate) const EMPTY_HASH: u32 = 0x811c_9dc5;

/// The hash of some bytes and then `more`.
pub(crate) fn hashed(hash: u32, more: &[u8]) -> u32 {
    more.iter().fold(hash, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

impl Turn {
    pub fn flipped_if(self, is_flipped: bool) -> Self {
        if (self == Self::Ours) == is_flipped { Self::Theirs } else { Self::Ours }
    }
}

impl<'a> Branch<'a> {
    pub fn new(label: &'a str, next: NodeId) -> Self {
        Self { hash: hashed(EMPTY_HASH, label.as_bytes()), label, next }
    }

    /// The position of the same label among `others`.
    #[cfg(feature = "wire")]
    pub fn position_in(&self, others: &[Branch<'_>]) -> Option<usize> {
        others.binary_search_by_key(&self.hash, |other| other.hash).ok().filter(|&at| others[at].label == self.label)
    }
}

impl<'a> Node<'a> {
    pub fn choice(turn: Turn, branches: impl Iterator<Item = Branch<'a>>) -> Self {
        let mut branches = Vec::from_iter(branches);
        branches.sort_unstable_by_key(|branch| branch.hash);
        Self::Choice { turn, branches }
    }
}

impl<'a> Description<'a> {
    pub fn new(nodes: Vec<Node<'a>>, definitions: Vec<Vec<Equation<'a>>>, root: NodeId) -> Self {
        let mut variables: Vec<usize> = Vec::with_capacity(nodes.len());
        for node in &nodes {
            let within = |child: &NodeId| variables[child.0];
            let count = match node {
                Node::End | Node::Skip | Node::Unknown => None,
                Node::Var(variable) => Some(variable + 1),
                Node::Message { count: Some(count), next, .. } => Some(within(next).min(count.variable)),
                Node::Message { payload, endpoint, next, .. } => {
                    payload.iter().chain(endpoint).chain([next]).map(within).max()
                }
                Node::Dual(inner) => Some(within(inner)),
                Node::Choice { branches, .. } => branches.iter().map(|branch| within(&branch.next)).max(),
                Node::Then(part, next) => Some(within(part).max(within(next))),
                Node::Call(_, arguments) => arguments.iter().map(within).max(),
                Node::Counter { terms, .. } | Node::RustType { variables: terms, .. } => {
                    terms.iter().map(|variable| variable + 1).max()
                }
                Node::Stack { rest, .. } => rest.map(|variable| variable + 1),
            };
            variables.push(count.unwrap_or(0));
        }
        Self { nodes, definitions, root, variables }
    }

    /// How many of the first variables have a bearing on a node.
    pub fn variables(&self, id: NodeId) -> usize {
        self.variables[id.0]
    }

    #[cfg(feature = "wire")]
    pub fn has_endpoints(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Message { endpoint: Some(_), .. }))
    }

    /// A label's spelling.
    #[cfg(feature = "wire")]
    pub fn label(&self, hash: u32) -> Option<&'a str> {
        self.nodes.iter().find_map(|node| {
            let Node::Choice { branches, .. } = node else { return None };
            branches.binary_search_by_key(&hash, |branch| branch.hash).ok().map(|at| branches[at].label)
        })
    }

    /// How many steps are written in it, counting each branch.
    #[cfg(feature = "wire")]
    pub fn steps(&self) -> usize {
        let steps = |node: &Node<'_>| match node {
            Node::Message { endpoint, .. } => 1 + endpoint.iter().len(),
            Node::Choice { branches, .. } => branches.len(),
            _ => 0,
        };
        self.nodes.iter().map(steps).sum()
    }
}

impl<'a> std::ops::Index<NodeId> for Description<'a> {
    type Output = Node<'a>;

    fn index(&self, id: NodeId) -> &Node<'a> {
        &self.nodes[id.0]
    }
}

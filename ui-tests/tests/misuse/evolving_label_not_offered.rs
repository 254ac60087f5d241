use renamed::*;

session_types! {
    type Server = &{ add: ?u8.Server, quit: end };
    type Eager = +{ add: !u8.+{ mul: Eager } };
    type Modest = +{ quit: end };
    assert compatible(Server, Eager); //~ [not-compatible] | after `&add, ?u8` | `Eager` may select `mul`, which `Server` does not offer
    assert subtype(Modest, dual Server); //~ [not-subtype] | may select `add`
    assert dual(Server, Modest); //~ [not-dual] | `compatible(Server, Modest)` holds
}

fn main() {}

//! Generated code must build, with no warning, wherever it is put. `ui-tests` adds other editions and lint sets.

use session_shades::channel;

mod beside_other_names {
    #![allow(dead_code, non_upper_case_globals)]
    pub struct Result;
    pub struct End;
    pub trait Send {}
    pub trait Sized {}
    pub struct S;
    pub struct Z;
    pub struct K;
    pub struct Box;
    pub struct Ok;
    pub struct Some;
    pub const parameters: u8 = 0;
    mod core {}
    mod std {}
    mod session_shades {}

    ::session_shades::session_types! {
        #[session(wire)]
        pub type Wired<N> = +{ up: Wired<N + 1>, stop: end };
        pub type Output<0> = !End.!K.skip;
        pub type Output<N + 1> = &{ self: !S.Output<N>, ok: ?Box.Dual<[Nil]> };
        pub type Dual<[Nil, ..S]> = !Result.end;
        pub type Input = Generic<K>;
        pub type Generic<T> = ?T;
        assert equiv(Input, ?self::K);
    }
}

mod visibility {
    session_shades::session_types! {
        pub type Public = !u8.Helper;
        type Helper = +{ done: end };
    }
    session_shades::session_types! {
        #![session(crate = ::session_shades)]
        pub(crate) type Second = +{ done: ?u8.end };
    }
}

#[test]
fn a_public_definition_can_go_on_as_a_private_one() -> session_shades::Result<()> {
    let (c, _peer) = channel::<visibility::Public>();
    let (second, _second_peer) = channel::<visibility::Second>();
    drop(second.select(visibility::SecondChoice::Done)?);
    c.send(1)?.select(visibility::HelperChoice::Done)?.close()
}

pub(crate) type Byte = u8;

#[test]
fn fragments_of_macro_rules_are_read() -> session_shades::Result<()> {
    macro_rules! echo {
        ($(#[$doc:meta])* $vis:vis $name:ident, $label:ident, $payload:ty, $next:ty, $count:expr) => {
            session_shades::session_types! {
                $(#[$doc])*
                $vis type $name = +{ $label: !$payload.!$next.Times<$count> };
                type Done = end;
                type Times<0> = end;
                type Times<N + 1> = !$crate::surroundings::Byte.Times<N>;
                assert equiv(Times<1>, !u8);
            }
        };
    }
    echo!(
        #[doc = "Documented."]
        Echo,
        say,
        Vec<u8>,
        Done,
        1
    );
    let ((c, peer), (done, _)) = (channel::<Echo>(), channel::<Done>());
    c.select(EchoChoice::Say)?.send(vec![1])?.send(done)?.send(2)?.close()?;
    let EchoChoice::Say(peer) = peer.offer()?;
    assert_eq!(peer.recv()?.0, [1]);
    Ok(())
}

#[test]
fn cfg_picks_items_and_labels() -> session_shades::Result<()> {
    session_shades::session_types! {
        #[cfg(test)]
        type Mode = +{
            on: !u8.end,
            #[cfg(any())]
            off: !Missing.Missing,
        };
        #[cfg(not(test))]
        type Mode = !Missing.end;
        #[cfg(any())]
        assert dual(Mode, Mode);
    }
    #[cfg(any())]
    session_shades::session_types! { type Mode = Missing; }
    let (c, peer) = channel::<Mode>();
    c.select(ModeChoice::On)?.send(1)?.close()?;
    let ModeChoice::On(peer) = peer.offer()?;
    assert_eq!(peer.recv()?.0, 1);
    Ok(())
}

#[test]
fn a_label_may_be_named_like_its_enum() -> session_shades::Result<()> {
    session_shades::session_types! { type Menu = +{ menu_choice: end, quit: end }; }
    let (c, peer) = channel::<Menu>();
    c.select(MenuChoice::MenuChoice)?.close()?;
    assert!(matches!(peer.offer()?, MenuChoice::MenuChoice(_)));
    Ok(())
}

#[test]
fn labels_of_two_definitions_may_share_a_variant() -> session_shades::Result<()> {
    session_shades::session_types! {
        type Snake = +{ get_all: Camel };
        type Camel = +{ getAll: end };
    }
    let (c, peer) = channel::<Snake>();
    c.select(SnakeChoice::GetAll)?.select(CamelChoice::GetAll)?.close()?;
    let SnakeChoice::GetAll(peer) = peer.offer()?;
    let CamelChoice::GetAll(peer) = peer.offer()?;
    peer.close()
}

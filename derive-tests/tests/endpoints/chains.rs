//! More definitions that each start with the one before than rustc's recursion limit.

use session_shades::{Result, channel, session_types};

session_types! {
    type A0 = !u8;
    type A1 = A0; !u8; type A2 = A1; !u8; type A3 = A2; !u8; type A4 = A3; !u8; type A5 = A4; !u8;
    type A6 = A5; !u8; type A7 = A6; !u8; type A8 = A7; !u8; type A9 = A8; !u8; type A10 = A9; !u8;
    type A11 = A10; !u8; type A12 = A11; !u8; type A13 = A12; !u8; type A14 = A13; !u8; type A15 = A14; !u8;
    type A16 = A15; !u8; type A17 = A16; !u8; type A18 = A17; !u8; type A19 = A18; !u8; type A20 = A19; !u8;
    type A21 = A20; !u8; type A22 = A21; !u8; type A23 = A22; !u8; type A24 = A23; !u8; type A25 = A24; !u8;
    type A26 = A25; !u8; type A27 = A26; !u8; type A28 = A27; !u8; type A29 = A28; !u8; type A30 = A29; !u8;
    type A31 = A30; !u8; type A32 = A31; !u8; type A33 = A32; !u8; type A34 = A33; !u8; type A35 = A34; !u8;
    type A36 = A35; !u8; type A37 = A36; !u8; type A38 = A37; !u8; type A39 = A38; !u8; type A40 = A39; !u8;
    type A41 = A40; !u8; type A42 = A41; !u8; type A43 = A42; !u8; type A44 = A43; !u8; type A45 = A44; !u8;
    type A46 = A45; !u8; type A47 = A46; !u8; type A48 = A47; !u8; type A49 = A48; !u8; type A50 = A49; !u8;
    type A51 = A50; !u8; type A52 = A51; !u8; type A53 = A52; !u8; type A54 = A53; !u8; type A55 = A54; !u8;
    type A56 = A55; !u8; type A57 = A56; !u8; type A58 = A57; !u8; type A59 = A58; !u8; type A60 = A59; !u8;
    type A61 = A60; !u8; type A62 = A61; !u8; type A63 = A62; !u8; type A64 = A63; !u8; type A65 = A64; !u8;
    type A66 = A65; !u8; type A67 = A66; !u8; type A68 = A67; !u8; type A69 = A68; !u8; type A70 = A69; !u8;
    type A71 = A70; !u8; type A72 = A71; !u8; type A73 = A72; !u8; type A74 = A73; !u8; type A75 = A74; !u8;
    type A76 = A75; !u8; type A77 = A76; !u8; type A78 = A77; !u8; type A79 = A78; !u8; type A80 = A79; !u8;
    type A81 = A80; !u8; type A82 = A81; !u8; type A83 = A82; !u8; type A84 = A83; !u8; type A85 = A84; !u8;
    type A86 = A85; !u8; type A87 = A86; !u8; type A88 = A87; !u8; type A89 = A88; !u8; type A90 = A89; !u8;
    type A91 = A90; !u8; type A92 = A91; !u8; type A93 = A92; !u8; type A94 = A93; !u8; type A95 = A94; !u8;
    type A96 = A95; !u8; type A97 = A96; !u8; type A98 = A97; !u8; type A99 = A98; !u8; type A100 = A99; !u8;
    type A101 = A100; !u8; type A102 = A101; !u8; type A103 = A102; !u8; type A104 = A103; !u8; type A105 = A104; !u8;
    type A106 = A105; !u8; type A107 = A106; !u8; type A108 = A107; !u8; type A109 = A108; !u8; type A110 = A109; !u8;
    type A111 = A110; !u8; type A112 = A111; !u8; type A113 = A112; !u8; type A114 = A113; !u8; type A115 = A114; !u8;
    type A116 = A115; !u8; type A117 = A116; !u8; type A118 = A117; !u8; type A119 = A118; !u8; type A120 = A119; !u8;
    type A121 = A120; !u8; type A122 = A121; !u8; type A123 = A122; !u8; type A124 = A123; !u8; type A125 = A124; !u8;
    type A126 = A125; !u8; type A127 = A126; !u8; type A128 = A127; !u8; type A129 = A128; !u8; type A130 = A129; !u8;
    type A131 = A130; !u8; type A132 = A131; !u8; type A133 = A132; !u8; type A134 = A133; !u8; type A135 = A134; !u8;
    type A136 = A135; !u8; type A137 = A136; !u8; type A138 = A137; !u8; type A139 = A138; !u8; type A140 = A139; !u8;
}

#[test]
fn a_long_chain_builds_and_its_start_can_be_run() -> Result<()> {
    let (c, peer) = channel::<A1>();
    c.send(1)?.send(2)?.close()?;
    assert_eq!(peer.recv()?.1.recv()?.0, 2);
    Ok(())
}

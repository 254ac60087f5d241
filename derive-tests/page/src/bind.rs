//! `bind MODULE FOLDER` writes the JavaScript that loads a module in node. It builds far sooner than wasm-bindgen's command.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [module, folder] = [1, 2].map(|at| std::env::args().nth(at).expect("usage: bind MODULE FOLDER"));
    Ok(wasm_bindgen_cli_support::Bindgen::new().input_path(module).nodejs(true)?.generate(folder)?)
}

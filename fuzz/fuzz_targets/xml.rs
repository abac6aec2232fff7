//! PNML or a CPN Tools model, and after a `$` a file of formulas for it.

#![no_main]

use cpn_import::Model;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(2, |&byte| byte == b'$');
    // `use` would read whatever file the fuzzer has thought of.
    if bytes.windows(4).any(|word| word == b"<use" || word == b"use\"" || word == b"use ") {
        return;
    }
    let read = Model::from_bytes("net.xml".as_ref(), parts.next().unwrap_or_default()).and_then(|mut model| {
        parts.try_for_each(|formulas| model.add_formulas_from_bytes("formulas.xml".as_ref(), formulas)).map(|()| model)
    });
    match read {
        Ok(model) => {
            cpn_import::to_ron(&model.draft.definition, &[]);
            cpn_fuzz::exercise(&model.draft);
        }
        Err(error) => drop(error.to_string()),
    }
});

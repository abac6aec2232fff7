//! A RON file.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // An include would read whatever file the fuzzer has thought of.
    if !bytes.windows(7).any(|word| word == b"include") {
        match cpn::definition::Draft::from_ron("net.ron".as_ref(), bytes) {
            Ok(draft) => cpn_fuzz::exercise(&draft),
            Err(error) => drop(error.to_string()),
        }
    }
});

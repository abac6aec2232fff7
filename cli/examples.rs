//! `cpn new` and `cpn examples`. Neither replaces a file.

use std::path::{Path, PathBuf};

use include_dir::{Dir, File, include_dir};

use crate::files::create;
use crate::output::{Failure, Status, print, warn};

static NETS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/nets");

pub fn new(file: &Path) -> Result<Status, Failure> {
    let path = if file.extension().is_none() { file.with_extension("ron") } else { file.to_owned() };
    if path.exists() {
        return Err(Failure::new(&format!("`{}` exists already; give another name", path.display())));
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, "?");
    create(&path, include_str!("new.ron").replace("FILE", &name).as_bytes())?;
    print(&format!("Wrote {0}. Next: cpn verify {0}\n", path.display()))?;
    Ok(Status::Done)
}

fn files_in(folder: &'static Dir<'_>) -> Vec<&'static File<'static>> {
    folder.files().chain(folder.dirs().flat_map(files_in)).collect()
}

pub fn examples(folder: &Path) -> Result<Status, Failure> {
    for file in files_in(&NETS) {
        let path: PathBuf = folder.join(file.path());
        match std::fs::read(&path) {
            Ok(present) if present == file.contents() => {}
            Ok(_) => warn(&format!("`{}` differs from the bundled net, and is left as it is", path.display())),
            Err(_) => create(&path, file.contents())?,
        }
        print(&format!("{}\n", path.display()))?;
    }
    print("\nEach opens with what it models, and a command to try.\n")?;
    Ok(Status::Done)
}

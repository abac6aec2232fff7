//! `cpn new` and `cpn examples`. Neither replaces a file.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use include_dir::{Dir, File, include_dir};

use crate::files::cannot_write;
use crate::output::{Failure, Status, print, warn};

static NETS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/nets");

fn create(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let write = || -> io::Result<()> {
        std::fs::create_dir_all(folder)?;
        let mut draft = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        draft.write_all(bytes)?;
        Ok(draft.persist_noclobber(path).map(drop)?)
    };
    write().map_err(|error| cannot_write(path, &error.kind().into()))
}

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

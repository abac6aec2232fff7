//! Other tools' files: PNML, CPN Tools models and the Model Checking Contest's formulas in, RON and PNML out.
//!
//! Every reader makes the same [`Draft`] that a RON file does, with CPN ML for its inscriptions, so all formats go
//! through one type checker and one engine.
//!
//! ```
//! let text = r#"<pnml><net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="top">
//!     <place id="p"><initialMarking><text>2</text></initialMarking></place>
//!     <transition id="t"/> <arc id="a" source="p" target="t"/>
//! </page></net></pnml>"#;
//! let model = cpn_import::Model::from_bytes("small.pnml".as_ref(), text.as_bytes())?;
//! let net = cpn::Loader::new().compile(&model.draft)?;
//! assert!(net.find_transition("t").is_some());
//! assert!(cpn_import::to_ron(&model.draft.definition, &[]).contains(r#""t": (inputs: {"p": "()"})"#));
//! # Ok::<(), cpn::LoadError>(())
//! ```

mod cpntools;
mod export;
mod formulas;
mod names;
mod outline;
mod pnml;
mod xml;

use std::path::Path;

use cpn::definition::Draft;
use cpn::{LoadError, read_file};
pub use export::{Unfolding, to_pnml, to_ron};
use names::Aliases;

/// A net that has been read from a file of any format. [`cpn::Loader::compile`] takes its draft.
#[derive(Clone, Debug)]
pub struct Model {
    /// The net, with any formulas that have been added among its properties.
    pub draft: Draft,
    aliases: Aliases,
}

impl Model {
    /// Reads RON, PNML or a CPN Tools model. What the file holds decides which, and not its name.
    pub fn read(path: &Path) -> Result<Model, LoadError> {
        Model::from_bytes(path, &read_file(path).map_err(|error| Draft::default().fail(error))?)
    }

    /// Like [`Self::read`], as if the file at `path` held these bytes.
    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Model, LoadError> {
        let named_as_xml = path
            .extension()
            .is_some_and(|given| ["pnml", "cpn", "xml"].iter().any(|xml| given.eq_ignore_ascii_case(xml)));
        if !xml::is_xml(bytes) && !named_as_xml {
            return Ok(Model { draft: Draft::from_ron(path, bytes)?, aliases: Aliases::default() });
        }
        let mut model = Model { draft: Draft::default(), aliases: Aliases::default() };
        let read = xml::read(path, bytes, &mut model.draft, |root, draft| match root.name() {
            "pnml" => pnml::read(root, draft, &mut model.aliases),
            "workspaceElements" => cpntools::read(root, path, draft),
            "property-set" => {
                Err(root.error("this file has formulas, not a net").help("give it to `cpn verify NET --formulas`"))
            }
            other => {
                Err(root.error(format!("this XML is neither PNML nor a CPN Tools model: its root is `<{other}>`")))
            }
        });
        if model.draft.definition.name.is_empty() {
            model.draft.definition.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        }
        match read {
            Ok(()) => Ok(model),
            Err(error) => Err(model.draft.fail(error)),
        }
    }

    /// Adds the formulas of a Model Checking Contest file as properties, named by their ids.
    pub fn add_formulas(&mut self, path: &Path) -> Result<(), LoadError> {
        let bytes = read_file(path).map_err(|error| self.draft.clone().fail(error))?;
        self.add_formulas_from_bytes(path, &bytes)
    }

    /// Like [`Self::add_formulas`], as if the file at `path` held these bytes.
    pub fn add_formulas_from_bytes(&mut self, path: &Path, bytes: &[u8]) -> Result<(), LoadError> {
        let read = xml::read(path, bytes, &mut self.draft, |root, draft| formulas::read(root, draft, &self.aliases));
        read.map_err(|error| self.draft.clone().fail(error))
    }
}

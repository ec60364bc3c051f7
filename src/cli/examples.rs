//! `loopfit examples`.

use super::print;
use crate::project::{EXAMPLES, Error, Example, write_atomically};
use std::path::Path;

pub fn examples(folder: Option<&Path>) -> Result<(), Error> {
    folder.map_or_else(list, write)
}

fn list() -> Result<(), Error> {
    let width = EXAMPLES.iter().map(|example| example.name.len()).max().unwrap_or(0);
    for example in EXAMPLES {
        let document = example.project()?.document;
        let needs =
            document.measurements.iter().find(|(_, measurement)| measurement.file.is_none());
        let needs = needs.map_or(String::new(), |(name, _)| format!(" Needs --data {name}=FILE."));
        print(&format!("{:width$}  {}{needs}", example.name, document.first_sentence()))?;
    }
    Ok(())
}

/// Writes nothing if that would replace a file that the user has changed.
fn write(folder: &Path) -> Result<(), Error> {
    let files_of = |example: &'static Example| {
        let data = example.data.iter().map(|&(file, bytes)| (folder.join(file), bytes));
        data.chain([(folder.join(example.name).with_extension("ron"), example.text.as_bytes())])
    };
    let files: Vec<_> = EXAMPLES.iter().flat_map(files_of).collect();
    if let Some((path, _)) =
        files.iter().find(|(path, bytes)| std::fs::read(path).is_ok_and(|there| there != *bytes))
    {
        return Err(Error::argument(format!(
            "{} is there already, with other content. Choose another folder",
            path.display()
        )));
    }
    for (path, bytes) in &files {
        let written = std::fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| write_atomically(path, bytes));
        written.map_err(|error| Error::unwritable(path, &error))?;
    }
    print(&format!("Wrote {} projects to {}", EXAMPLES.len(), folder.display()))
}

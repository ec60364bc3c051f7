use super::merged;
use crate::project::syntax::comments;
use crate::project::{EXAMPLES, Named, Project};

const WRITTEN: &str = r#"// The rig in hall 2.
Project(
    version: 1, // Do not touch.
    parameters: {
        // From the data sheet.
        "k": (value: 1e3, free: false), // Check in May.
        "slip": (value: 0.1 /* a guess */, free: true),
    },
    structure: Modes([
        (frequency: 2), // Bending.
        (frequency: 9), // Torsion.
        (frequency: 14), /* Second bending. */
    ]),
    supplements: { "joint": Law(on: Mode(1), law: Masing(stiffness: "k", mean_slip: "slip")) },
)
// The end.
"#;

fn saved_after(text: &str, edit: impl FnOnce(&mut Project)) -> String {
    let mut project = Project::from_text(text).unwrap();
    edit(&mut project);
    let saved = project.to_text().unwrap();
    assert_eq!(Project::from_text(&saved).unwrap().document, project.document);
    saved
}

#[test]
fn a_new_value_changes_that_number_and_nothing_else() {
    for text in [WRITTEN.to_owned(), WRITTEN.replace('\n', "\r\n")] {
        assert_eq!(saved_after(&text, |_| {}), text);
        let saved = saved_after(&text, |project| project.set("slip", 0.25).unwrap());
        assert_eq!(saved, text.replace("0.1 /*", "0.25 /*"));
    }
}

#[test]
fn a_default_that_was_spelt_out_changes_in_its_place() {
    let saved = saved_after(WRITTEN, |project| project.document.parameters["k"].free = true);
    assert_eq!(saved, WRITTEN.replace("free: false", "free: true"));
}

#[test]
fn a_renamed_entry_keeps_its_comments() {
    let saved = saved_after(WRITTEN, |project| {
        project.document.rename(Named::Parameter, "k", "stiffness").unwrap();
    });
    assert_eq!(saved, WRITTEN.replace("\"k\"", "\"stiffness\""));
}

#[test]
fn the_comment_of_a_removed_entry_moves_to_the_end_and_the_others_stay_with_theirs() {
    let saved = saved_after(WRITTEN, |project| {
        if let crate::structure::Structure::Modes(modes) = &mut project.document.structure {
            modes.remove(1);
        }
    });
    let without = WRITTEN.replace("        (frequency: 9), // Torsion.\n", "");
    assert_eq!(saved, without.replace("bending. */\n", "bending. */\n        // Torsion.\n"));
}

#[test]
fn a_new_entry_comes_last_and_is_indented_like_its_neighbours() {
    let saved = saved_after(WRITTEN, |project| {
        project.document.parameters.insert("c".into(), Default::default());
    });
    let with_entry = "true),\n        \"c\": (\n            value: 0.0,\n        ),\n";
    assert_eq!(saved, WRITTEN.replace("true),\n", with_entry));
}

#[test]
fn any_example_can_become_any_other_and_keep_a_comment_from_every_line() {
    let plain = |project: &Project| Project { written: None, ..project.clone() }.to_text().unwrap();
    let projects = Vec::from_iter(EXAMPLES.iter().map(|example| example.project().unwrap()));
    for (example, project) in EXAMPLES.iter().zip(&projects) {
        let annotated: String = (example.text.lines().enumerate())
            .map(|(number, line)| match line.trim_end().ends_with([',', '(', '[', '{']) {
                true => format!("{line} // {number}\n"),
                false => format!("{line}\n"),
            })
            .collect();
        let before = plain(&Project::from_text(&annotated).unwrap());
        assert_eq!(before, plain(project), "{}", example.name);
        let mut wanted = comments(&annotated);
        wanted.sort_unstable();
        for other in &projects {
            let text = merged(&annotated, &before, &plain(other));
            let reopened =
                Project::from_text(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
            assert_eq!(reopened.document, other.document, "{text}");
            let mut found = comments(&text);
            found.sort_unstable();
            assert_eq!(found, wanted, "{text}");
        }
    }
}

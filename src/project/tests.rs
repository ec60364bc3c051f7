use super::document::{Action, Input, Sensor, Supplement};
use super::history::History;
use super::templates::{Shape, Template};
use super::*;
use crate::dynamics::Quantity;
use crate::laws::catalogue::{KINDS, PortScale};
use crate::structure::{Direction, Port};
use crate::study::preview;
use nalgebra::Vector3;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const VERSION_1: [&str; 8] = [
    include_str!("../../tests/formats/version-1.ron"),
    include_str!("../../tests/formats/version-1-modes.ron"),
    include_str!("../../tests/formats/version-1-traffic.ron"),
    include_str!("../../tests/formats/version-1-uncertain.ron"),
    include_str!("../../tests/formats/version-1-identified.ron"),
    include_str!("../../tests/formats/version-1-snapshots.ron"),
    include_str!("../../tests/formats/version-1-decks.ron"),
    include_str!("../../tests/formats/version-1-frequency.ron"),
];

fn reopened(project: &Project) -> Project {
    Project::parse("again.ron", &project.to_text().unwrap()).unwrap()
}

#[test]
fn the_frozen_samples_and_the_examples_open_whole_and_save_unchanged() {
    for text in VERSION_1.into_iter().chain(EXAMPLES.iter().map(|example| example.text)) {
        let project = Project::parse("sample.ron", text).unwrap();
        let document = &project.document;
        let checked = if document.has_model() { document.check() } else { document.check_data() };
        assert_eq!(checked, Ok(()));
        assert_eq!(reopened(&project).document, project.document);
    }
    let sample = Project::parse("sample.ron", VERSION_1[0]).unwrap().document;
    assert_eq!(
        (sample.supplements.len(), sample.windows().count(), sample.position(2)),
        (10, 5, Some(Vector3::new(2.0, 0.2, 0.3)))
    );
}

#[test]
fn saving_takes_the_data_along_and_replaces_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let taken = folder.path().join("data/chimney.csv");
    let first = folder.path().join("a.ron");
    let second = folder.path().join("sub/b.ron");
    for path in [&taken, &second] {
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    }
    std::fs::write(&taken, "mine").unwrap();
    let mut project = Project::example("chimney").unwrap();
    project.save(&first).unwrap();
    project.save(&second).unwrap();
    let opened = Project::open(&second).unwrap();
    assert_eq!(opened.document.measurements["test"].file.as_deref(), Some("../data/chimney-2.csv"));
    assert_eq!(opened.record(&"test".into()).unwrap().samples(), 4000);
    assert_eq!(std::fs::read_to_string(taken).unwrap(), "mine");
    assert!(
        project
            .save(&folder.path().join("missing/c.ron"))
            .unwrap_err()
            .to_string()
            .contains("no such file or folder")
    );
}

#[test]
fn every_template_stands_and_has_modes() {
    for (shape, name) in Shape::ALL.into_iter().filter(|entry| entry.0 != Shape::Empty) {
        let mut project = Project::default();
        project.document.replace_structure(Template::new(shape).structure(0.01.into()));
        assert!(preview::modes(&project).unwrap().frequencies[0] > 1.0, "{name}");
    }
}

#[test]
fn cutting_members_leaves_the_modes_as_they_were() {
    let mut project = Project::example("jointed-beam").unwrap();
    let before = preview::modes(&project).unwrap().frequencies;
    project.document.subdivide(3, 5);
    project.document.split_member(1, 0.25);
    assert_eq!(project.document.structure.frame().unwrap().nodes.len(), 9);
    for (after, before) in preview::modes(&project).unwrap().frequencies.iter().zip(before) {
        assert!((after / before - 1.0).abs() < 1e-7);
    }
}

#[test]
fn deleting_a_node_takes_its_sensor_and_renumbers_the_rest() {
    let mut document = Project::example("jointed-beam").unwrap().document;
    document.remove_parts(&[0, 2].into(), &[].into());
    assert_eq!(document.names(Named::Sensor), ["acc_tip"]);
    assert_eq!(document.sensors["acc_tip"].on, Port::Node(1, Direction::Y));
    assert_eq!(
        (document.position(1).unwrap().x, document.names(Named::Parameter)),
        (0.6, vec!["zeta".into()])
    );
    assert_eq!(document.check(), Ok(()));
}

const NAMED: [Named; 13] = [
    Named::Parameter,
    Named::Measurement,
    Named::Window,
    Named::Material,
    Named::Section,
    Named::Input,
    Named::Sensor,
    Named::Supplement,
    Named::Study,
    Named::Vehicle,
    Named::Road,
    Named::Lane,
    Named::Crossing,
];

/// One of the edits that the window makes, chosen and aimed by arbitrary numbers.
fn edit(document: &mut Document<Number>, (which, a, b, x): (u8, usize, usize, f64)) {
    let (nodes, members) =
        document.structure.frame().map_or((0, 0), |frame| (frame.nodes.len(), frame.members.len()));
    let node = a % nodes.max(1);
    let other = b % nodes.max(1);
    let member = 1 + b % members.max(1);
    let is_level = document
        .structure
        .frame()
        .is_some_and(|frame| frame.geometry == crate::structure::Geometry::Grillage);
    let kind = NAMED[a % NAMED.len()];
    let place = Vector3::x() * x + Vector3::ith(1 + usize::from(is_level), (b % 5) as f64);
    let name = Some(document.names(kind))
        .filter(|names| !names.is_empty())
        .map(|names| names[b % names.len()].clone());
    let port = Some(Port::Between(node, other, document.handy_direction(node)))
        .filter(|_| node != other)
        .or(document.handy_port());
    match (which, name, port) {
        (0, ..) => _ = document.node_at(place),
        (1, ..) if nodes > 0 => document.add_member(node, other),
        (2, ..) => document.move_node(node, place),
        (3, ..) => _ = document.copy_nodes(&[node, other].into(), place),
        (4, ..) => document.subdivide(member, 2 + a % 3),
        (5, ..) if nodes > 1 => document.remove_parts(&[node].into(), &[].into()),
        (6, ..) if members > 0 => document.remove_parts(&[].into(), &[member].into()),
        (7, Some(name), _) => _ = document.rename(kind, &name, &format!("new \"{b}\" µ")),
        // The window keeps a measurement's last window.
        (8, Some(name), _) if kind != Named::Window => document.remove(kind, &name),
        (9, _, Some(port)) => {
            _ = document.sensors.insert(format!("s{a}"), Sensor::new(Quantity::Acceleration, port))
        }
        (10, _, Some(port)) => {
            _ = document.inputs.insert(format!("i{a}"), Input::new(Action::Load(port)))
        }
        (11, _, Some(on)) => {
            _ = document.add_law("law", on, &(KINDS[a % KINDS.len()].suiting)(PortScale::GUESS))
        }
        (12, ..) if members > 0 => {
            _ = document
                .supplements
                .insert(format!("c{a}"), Supplement::Mass { member, change: x.abs().into() })
        }
        (13, ..) => _ = document.add_measurement("more", "more.csv".into()),
        (15, ..) if b % 2 == 0 => _ = document.add_crossing(),
        (15, ..) => {
            _ = document.add_vehicle("more", &(fleet::FLEET[a % fleet::FLEET.len()].build)())
        }
        // A sensor that moves to a node under a base acceleration needs the user's word on its reference.
        (14, ..)
            if b % 4 == 0
                && document.inputs.values().all(|input| matches!(input.acts, Action::Load(_))) =>
        {
            document.replace_structure(Template::new(Shape::ALL[a % 7].0).structure(0.01.into()))
        }
        _ => {}
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(200) })]

    #[test]
    fn any_edits_leave_nothing_dangling_survive_a_save_and_are_undone(
        start in 0..4_usize,
        edits in prop::collection::vec((0..16_u8, 0..100_usize, 0..100_usize, -3.0..3.0), 1..30),
    ) {
        let mut project = [Project::example("jointed-beam"), Project::example("lesson-ambiguity"), Project::example("truck-3d"), Project::parse("all", VERSION_1[0])][start].clone().unwrap();
        let first = project.document.clone();
        let mut history = History::new(&project.document);
        for chosen in edits {
            edit(&mut project.document, chosen);
            history.record(&project.document);
            prop_assert_eq!(project.document.check(), Ok(()), "after {:?}", chosen);
        }
        let last = project.document.clone();
        prop_assert_eq!(&reopened(&project).document, &last);
        // Whatever the edits made of it, it has modes or a message, and no panic.
        let _ = preview::modes(&project);
        while history.can_undo() {
            history.undo(&mut project.document);
        }
        prop_assert_eq!(&project.document, &first);
        while history.can_redo() {
            history.redo(&mut project.document);
        }
        prop_assert_eq!(project.document, last);
    }
}

#[test]
fn a_moved_file_is_found_and_a_changed_one_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    let test = &"test".to_owned();
    let at = |name: &str| folder.path().join("work").join(name);
    std::fs::create_dir_all(at("old/2026")).unwrap();
    Project::example("masing-decay").unwrap().save(&at("a.ron")).unwrap();
    let warnings = || Project::open(&at("a.ron")).unwrap().record(test).unwrap().warnings.concat();
    assert_eq!(warnings(), "");
    std::fs::rename(at("data/masing-decay.csv"), at("old/2026/masing-decay.csv")).unwrap();
    assert!(warnings().contains("has moved to"));
    Project::open(&at("a.ron")).unwrap().save(&at("a.ron")).unwrap();
    std::fs::write(at("old/2026/masing-decay.csv"), "t [s],y\n0,1\n1,2\n").unwrap();
    assert!(warnings().contains("old/2026/masing-decay.csv has changed"));
}

#[test]
fn a_packed_project_opens_whole_anywhere() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = Project::example("jointed-beam").unwrap();
    let data = project.attachments.clone();
    let archive = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    project.save(&folder.path().join("a.ron")).unwrap();
    project.pack(&archive, Packing::Everything).unwrap();
    drop(folder);
    let opened = Project::open(&archive).unwrap();
    assert_eq!((opened.document, opened.attachments), (project.document, data));
}

#[test]
fn a_proposal_keeps_what_was_done_to_the_studies_since_its_run() {
    let ran_on = Project::example("masing-decay").unwrap().document;
    let mut proposed = ran_on.clone();
    proposed.parameters["k1"].value = 0.7;
    let search = proposed.add_discover("fit");
    let mut own = ran_on.clone();
    own.rename(Named::Study, "fit", "mine").unwrap();
    own.take_proposal(&proposed, &ran_on);
    assert_eq!(own.parameters["k1"].value, 0.7);
    let has = |name: &str| own.studies.contains_key(name);
    assert!(has("mine") && has(&search) && !has("fit"));
}

#[test]
fn a_sign_is_reversed_once_in_each_measurement() {
    let mut document = Project::example("masing-decay").unwrap().document;
    let (first, window) = document.measurements[0].windows.first().unwrap();
    let (first, window) = (first.clone(), window.clone());
    let mut other = document.measurements[0].clone();
    other.windows = [("other".to_owned(), window.clone())].into();
    document.measurements[0].windows.insert("again".into(), window);
    document.measurements.insert("second".into(), other);
    let channels = [first.as_str(), "again", "other"]
        .map(|window| WindowChannel { window: window.into(), channel: "probe".into() });
    document.take_remedy(&Remedy::ReverseSign(channels.into()), "fit");
    let scale = |name: &str| document.measurements[name].channels["probe"].scale;
    assert_eq!([scale(&document.measurements.keys()[0]), scale("second")], [-1.0, -1.0]);
}

#[test]
fn only_a_bound_that_was_typed_and_reached_is_lifted() {
    let mut document = Project::example("masing-decay").unwrap().document;
    document.parameters["k1"].min = None;
    document.parameters["k1"].max = Some(5.0);
    let lift = |bound| Remedy::LiftBound { parameter: "k1".into(), bound };
    assert!(!document.can_take(&lift(0.0), "fit") && document.can_take(&lift(5.0), "fit"));
    document.take_remedy(&lift(5.0), "fit");
    assert_eq!(document.parameters["k1"].max, None);
}

#[test]
fn a_lost_file_of_a_snapshot_does_not_keep_a_project_from_being_packed() {
    let folder = tempfile::tempdir().unwrap();
    let archive = folder.path().join("packed.zip");
    let mut project = Project::example("phone-ruler").unwrap();
    let mut old = project.document.clone();
    old.measurements[0].file = Some("gone.csv".into());
    let snapshot =
        Snapshot { project: old.into(), error: None, standard_errors: Default::default() };
    project.document.snapshots.insert("old".into(), snapshot);
    project.pack(&archive, Packing::Everything).unwrap();
    project.document.measurements[0].file = Some("gone.csv".into());
    let error = project.pack(&archive, Packing::Everything).unwrap_err();
    assert!(error.to_string().contains("cannot pack gone.csv"));
}

#[test]
fn a_zip_is_a_project_only_if_it_holds_one() {
    let folder = tempfile::tempdir().unwrap();
    let [packed, data] = ["packed.zip", "data.zip"].map(|name| folder.path().join(name));
    Project::example("phone-ruler").unwrap().pack(&packed, Packing::Everything).unwrap();
    let formats = crate::formats::tests::in_every_format("y", &[1.0; 4], 0.5);
    std::fs::write(&data, &formats.iter().find(|entry| entry.0 == "zip").unwrap().1).unwrap();
    assert!(Project::is_at(&packed) && !Project::is_at(&data));
}

#[test]
fn a_path_with_backslashes_gets_advice_whether_or_not_they_read_as_escapes() {
    let text = Project::example("masing-decay").unwrap().to_text().unwrap();
    for path in [r"C:\data\a.csv", r"C:\users\a.csv", r"C:\temp\new.csv"] {
        let project = Project::from_text(&text.replace("data/masing-decay.csv", path));
        let error = project.and_then(|project| project.run(None)).unwrap_err().to_string();
        assert!(error.contains("Write a path with `/`"), "{error}");
    }
}

#[test]
fn a_save_leaves_alone_what_has_the_name_of_its_data_and_cannot_be_read() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(folder.path().join("data/masing-decay.csv")).unwrap();
    Project::example("masing-decay").unwrap().save(&folder.path().join("a.ron")).unwrap();
    assert!(folder.path().join("data/masing-decay-2.csv").is_file());
}

#[test]
fn a_project_is_known_by_its_text_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let [project, table] = ["rig.txt", "log.txt"].map(|name| folder.path().join(name));
    Project::example("masing-decay").unwrap().save(&project).unwrap();
    std::fs::write(&table, "Logger (version: 2)\nt [s],x [m]\n0,1\n1,2\n").unwrap();
    assert!(Project::is_at(&project) && !Project::is_at(&table));
}

//! One page that holds a whole result, needs no other file, and prints well.

use super::svg::{self, escape};
use super::{jenkins, status_line, structure};
use crate::outcome::card::Card;
use crate::outcome::{Cell, Figure, Outcome, Table};
use crate::project::Project;
use crate::project::document::Supplement;
use crate::project::studies::Study;
use crate::signal::notation::{engineering, for_reading, sentence};

const STYLE: &str = "body{font:15px/1.45 system-ui,sans-serif;color:#23262d;max-width:760px;margin:2em auto;padding:0 1em}\
h1{margin-bottom:0}h2{border-bottom:1px solid #d3d6dc;margin-top:1.6em}h2,h3{break-after:avoid}h3{margin-bottom:.3em;font-size:1em}\
table{border-collapse:collapse;font-size:.9em;font-variant-numeric:tabular-nums}th{color:#666c78;font-weight:normal}\
td,th{text-align:left;vertical-align:top;padding:2px 14px 2px 0;border-bottom:1px solid #e9ebef}.long{overflow-wrap:anywhere}\
figure,tr{break-inside:avoid}figure{margin:1em 0}figcaption,.about{color:#666c78}svg{width:100%;height:auto}\
.answer{font-size:1.2em;font-weight:600}.card{background:#eef5fb;border-radius:6px;padding:.4em 1em}.card p{margin:.5em 0}.unusable{color:#b3261e}.doubtful{color:#9a5b00}\
pre{font-size:11px;white-space:pre-wrap;overflow-wrap:anywhere}@page{margin:18mm}@media print{body{margin:0;font-size:12px}}";

/// A notebook shares its style sheet among all cells, and may be dark.
const CELL_STYLE: &str = ".loopfit{font:14px/1.45 system-ui,sans-serif;color:#23262d;background:#fff;max-width:760px;padding:.6em 1em}\
.loopfit .card{background:#eef5fb;border-radius:6px;padding:.4em 1em}.loopfit p{margin:.5em 0}.loopfit .answer{font-size:1.2em;font-weight:600}\
.loopfit .unusable{color:#b3261e}.loopfit .doubtful{color:#9a5b00}.loopfit figcaption,.loopfit .about{color:#666c78}.loopfit h3{font-size:1em}\
.loopfit table{margin:0}.loopfit table td,.loopfit table th{text-align:left;padding:.1em 1.5em .1em 0;color:#23262d;background:#fff}.loopfit figure{margin:1em 0}.loopfit svg{width:100%;height:auto}";
/// More would bury the next cell.
const MOST_IN_CELL: usize = 4;

/// The card, the parameters and the first figures, for a cell of a notebook.
pub fn cell(project: &Project, outcome: &Outcome) -> String {
    let figures = outcome.all_figures();
    let mut body = card_of(project, outcome) + &table(&parameters(project, outcome));
    body.extend(figures.iter().take(MOST_IN_CELL).map(figure));
    if let Some(others @ [_, ..]) = figures.get(MOST_IN_CELL..) {
        let keys = Vec::from_iter(others.iter().map(Figure::key)).join(", ");
        body += &format!("<p class=\"about\">More figures: {}</p>", escape(&keys));
    }
    format!("<div class=\"loopfit\"><style>{CELL_STYLE}</style>\n{body}</div>\n")
}

/// `project` is the one that the study was run on.
pub fn page(project: &Project, outcome: &Outcome) -> String {
    let (document, fitted) = (&project.document, project.with_values(outcome));
    let title = escape(&project.title());
    let drawn = structure::draw(&fitted.document, outcome);
    let numbers = parameters(project, outcome);
    let tables: Vec<&Table> = if outcome.has_headline {
        outcome.tables.iter().chain([&numbers]).collect()
    } else {
        [&numbers].into_iter().chain(&outcome.tables).collect()
    };
    let sections = [
        ("Structure", drawn.map_or(String::new(), |svg| format!("<figure>{svg}</figure>"))),
        ("Results", tables.into_iter().map(table).collect()),
        ("Figures", outcome.all_figures().iter().map(figure).collect()),
        ("Data", table(&data(project))),
        (
            "Model",
            [parts(if outcome.has_headline { &fitted } else { project })]
                .iter()
                .chain(&jenkins::tables(&fitted))
                .map(table)
                .collect(),
        ),
        (
            "Project, as it was run",
            format!("<pre>{}</pre>", escape(&project.to_text().unwrap_or_default())),
        ),
    ];
    let body: String = sections
        .iter()
        .filter(|section| !section.1.is_empty())
        .map(|(heading, contents)| format!("<h2>{heading}</h2>\n{contents}\n"))
        .collect();
    format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\"><title>{title}</title><style>{STYLE}</style>\n\
         <h1>{title}</h1><p class=\"about\">Study “{}”, {} · loopfit {} · {}</p>\n{}<p>{}</p>\n{body}</html>\n",
        escape(&outcome.study),
        status_line(outcome),
        env!("CARGO_PKG_VERSION"),
        escape(&seeds(project, &outcome.study)),
        card_of(project, outcome),
        escape(&for_reading(&document.description)),
    )
}

fn card_of(project: &Project, outcome: &Outcome) -> String {
    let study = project.document.studies.get(&outcome.study);
    study.map_or(String::new(), |study| card(&Card::of(outcome, study), outcome.awaits_run))
}

fn card(card: &Card, awaits_run: bool) -> String {
    let words = |text: &str| escape(&sentence(text)) + ".";
    let mut lines = format!("<p class=\"answer\">{}</p>", words(&card.answer));
    if !card.errors.is_empty() {
        lines += &format!("<p><b>{}</b></p>", card.errors_in_words());
    }
    lines.extend(card.verdict.map(|verdict| format!("<p>{}</p>", words(verdict))));
    for warning in card.warnings {
        let rank = warning.rank().name();
        lines += &format!(
            "<p class=\"{rank}\"><b>{}:</b> {}</p>",
            sentence(rank),
            words(&warning.sentence)
        );
    }
    if card.warnings.is_empty() && !awaits_run {
        lines += "<p class=\"about\">There is no warning.</p>";
    }
    lines.extend(card.notes.iter().map(|note| format!("<p class=\"about\">{}</p>", words(note))));
    format!("<section class=\"card\">{lines}</section>\n")
}

fn seeds(project: &Project, study: &str) -> String {
    let (document, study) = (&project.document, project.document.studies.get(study));
    let roads = document
        .roads
        .iter()
        .filter(|_| study.is_some_and(|study| document.crossing_of(study).is_some()))
        .filter_map(|(name, road)| Some(format!("seed {} for road {name}", road.roughness?.seed)));
    let all: Vec<String> = study
        .cloned()
        .as_mut()
        .and_then(Study::seed_mut)
        .map(|seed| format!("seed {seed}"))
        .into_iter()
        .chain(roads)
        .collect();
    if all.is_empty() { "no seed: nothing in it is random".into() } else { all.join(", ") }
}

fn table(table: &Table) -> String {
    let cell = |cell: &Cell| {
        format!(
            "<td{}>{}</td>",
            if cell.to_string().len() > 30 { " class=\"long\"" } else { "" },
            escape(&for_reading(&cell.to_string()))
        )
    };
    let head: String =
        table.columns.iter().map(|column| format!("<th>{}</th>", escape(column))).collect();
    let rows: String = table
        .rows
        .iter()
        .map(|row| format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>()))
        .collect();
    if rows.is_empty() {
        rows
    } else {
        format!(
            "<h3>{}</h3><table><thead><tr>{head}</tr></thead>\n{rows}</table>",
            escape(&table.title)
        )
    }
}

fn figure(figure: &Figure) -> String {
    let window = figure.window.as_ref().map_or(String::new(), |window| format!(", in {window}"));
    format!(
        "<figure><figcaption>{}</figcaption>{}</figure>\n",
        escape(&format!("{}: {}{window}", figure.role.title(), figure.subject)),
        svg::draw(figure)
    )
}

fn parameters(project: &Project, outcome: &Outcome) -> Table {
    let row = |parameter: &crate::outcome::ParameterValue| {
        let start = project
            .document
            .parameters
            .get(&parameter.name)
            .filter(|start| start.value != parameter.value)
            .map(|start| engineering(start.value, &parameter.unit, 4));
        [parameter.name.clone(), parameter.to_string(), start.unwrap_or_default()]
            .map(Cell::Text)
            .into()
    };
    let mut table = Table::new("Parameters", &["name", "value ± one standard error", "started at"]);
    table.rows = outcome.parameters.iter().map(row).collect();
    // The parameters that a search adds have no start in the project.
    if table.rows.iter().all(|row| row.last() == Some(&Cell::from(""))) {
        table.columns.pop();
        table.rows.iter_mut().for_each(|row| _ = row.pop());
    }
    table
}

fn data(project: &Project) -> Table {
    let row = |file: &mut String| {
        let checksum = project.file_checksum(file).ok()?;
        let owner =
            project.document.measurements.iter().find(|entry| entry.1.file.as_ref() == Some(file));
        let about = owner.and_then(|(name, measurement)| {
            let Ok(recording) = project.recording(name) else {
                let count = project.frfs(name).ok()?.frfs.len();
                return Some(format!("Measurement {name}: {count} FRFs. {}", measurement.source));
            };
            Some(format!(
                "Measurement {name}: {} samples at {}. {}",
                recording.file_samples,
                engineering(recording.file_step.recip(), "Hz", 6),
                measurement.source
            ))
        });
        Some([file.clone(), about.unwrap_or_default(), checksum].map(Cell::Text).into())
    };
    let mut document = project.document.without_snapshots();
    Table {
        rows: document.files_mut().into_iter().filter_map(row).collect(),
        ..Table::new("Files", &["file", "holds", "SHA-256"])
    }
}

fn parts(project: &Project) -> Table {
    let document = &project.document;
    let structure = document.structure.frame().map_or("typed-in modes".into(), |frame| {
        format!(
            "{:?} frame of {} nodes, {} members and {} plates or shells",
            frame.geometry,
            frame.nodes.len(),
            frame.members.len(),
            frame.plates.len() + frame.shells.len()
        )
    });
    let inputs = document
        .inputs
        .iter()
        .map(|(name, input)| ["input".into(), name.clone(), input.acts.to_string()]);
    let sensors = document.sensors.iter().map(|(name, sensor)| {
        ["sensor".into(), name.clone(), format!("{}, in {}", sensor.on, sensor.dimension())]
    });
    let supplements = document.supplements.iter().map(|(name, supplement)| {
        let about = match supplement {
            Supplement::Law { on, law, .. } => format!(
                "{0} on {on}: {1}",
                crate::laws::catalogue::KINDS[law.kind()].name,
                crate::laws::catalogue::KINDS[law.kind()].formula
            ),
            _ => format!("a correction of member {}", supplement.member().unwrap_or_default()),
        };
        ["supplement".into(), name.clone(), about]
    });
    let rows = [["structure".into(), String::new(), structure]]
        .into_iter()
        .chain(inputs)
        .chain(sensors)
        .chain(supplements);
    Table {
        rows: rows.map(|row| row.map(Cell::Text).into()).collect(),
        ..Table::new("Parts", &["part", "name", "is"])
    }
}

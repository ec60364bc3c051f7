//! The text that a frame has painted, and the faults that a reader would see in it.

use egui::epaint::{ClippedShape, TextShape};
use egui::{FullOutput, Rect, Shape, emath::Rot2, vec2};

/// One row of a label, an axis or a sketch.
#[derive(Debug)]
pub struct Line {
    pub text: String,
    pub rect: Rect,
    clip: Rect,
}

/// Those that are not hidden by a menu, a dialog or a readout that was painted later.
pub fn lines(output: &FullOutput) -> Vec<Line> {
    let mut lines = Vec::new();
    for ClippedShape { clip_rect, shape, .. } in &output.shapes {
        collect(shape, *clip_rect, &mut lines);
    }
    lines
}

fn collect(shape: &Shape, clip: Rect, lines: &mut Vec<Line>) {
    match shape {
        Shape::Vec(shapes) => shapes.iter().for_each(|shape| collect(shape, clip, lines)),
        Shape::Rect(cover) if cover.fill.a() > 220 => {
            lines.retain(|line| !cover.rect.intersect(clip).intersects(line.rect))
        }
        Shape::Text(TextShape { pos, galley, angle, .. }) => {
            for row in galley.rows.iter().filter(|row| !row.text().trim().is_empty()) {
                let ink = row.visuals.mesh_bounds.translate(row.pos.to_vec2());
                let rect = ink.rotate_bb(Rot2::from_angle(*angle)).translate(pos.to_vec2());
                if rect.intersects(clip) {
                    lines.push(Line { text: row.text(), rect, clip });
                }
            }
        }
        _ => {}
    }
}

/// Lines that are printed over each other, or that quote a project file.
pub fn faults(lines: &[Line]) -> Vec<String> {
    let visible = |line: &Line| line.rect.intersect(line.clip).shrink2(vec2(0.5, 1.0));
    let mut faults = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        if line.text.contains('`') {
            faults.push(format!("{:?} has a backtick", line.text));
        }
        for other in lines[..index].iter() {
            if visible(other).intersect(visible(line)).is_positive() {
                faults
                    .push(format!("{:?} lies over {:?} at {:?}", line.text, other.text, line.rect));
            }
        }
    }
    faults
}

#[test]
fn two_labels_in_one_place_are_a_fault_unless_one_is_covered() {
    let faults_of = |gap: f32, is_covered: bool| {
        let window = egui_kittest::Harness::new_ui(move |ui| {
            let place = |left| Rect::from_min_size(egui::pos2(left, 20.0), vec2(80.0, 20.0));
            ui.place(place(20.0), egui::Label::new("stiffness"));
            if is_covered {
                ui.painter().rect_filled(place(20.0), 0, egui::Color32::BLACK);
            }
            ui.place(place(20.0 + gap), egui::Label::new("mean slip"));
        });
        faults(&lines(window.output())).len()
    };
    assert_eq!([faults_of(30.0, false), faults_of(90.0, false), faults_of(30.0, true)], [1, 0, 0]);
}

//! The first page: ways to begin, recent projects, examples and lessons.

use super::choosing::Purpose;
use super::desktop::takes_drops;
use super::intent::Intent;
use super::screen::Screen;
use super::theme;
use super::widgets::{header, leading_button};
use crate::crossing::vehicle::Vehicle;
use crate::laws::catalogue::{KINDS, PortScale};
use crate::outcome::Tone;
use crate::project::EXAMPLES;
use crate::project::document::Supplement;
use crate::signal::envelope::Extremes;
use crate::signal::notation::for_reading;
use crate::sketch::{Camera, Picture, paint_parked};
use egui::{Rect, RichText, Sense, Stroke, Ui, UiBuilder, pos2, vec2};
use std::path::PathBuf;

const CARD: egui::Vec2 = vec2(190.0, 182.0);
const PICTURE_HEIGHT: f32 = 84.0;

struct Card {
    name: &'static str,
    title: String,
    sentence: String,
    picture: Picture,
    /// A typical loop of its first law, or a decay where it has no model.
    curve: Vec<[f64; 2]>,
    has_model: bool,
    vehicle: Option<Vehicle<f64>>,
    shelf: Shelf,
}

#[derive(Clone, Copy, PartialEq)]
enum Shelf {
    Examples,
    Lessons,
    /// Their measurements are other people's, and are not shipped.
    NeedData,
}

const SHELVES: [(Shelf, &str); 3] = [
    (Shelf::Examples, "Examples that run at once"),
    (Shelf::Lessons, "Lessons"),
    (Shelf::NeedData, "Projects for published data, which you download"),
];

pub struct StartPage {
    cards: Vec<Card>,
}

/// Eight cycles that dry friction brings to rest.
fn decay() -> Vec<[f64; 2]> {
    let times = (0..=200).map(|step| f64::from(step) / 200.0);
    times.map(|time| [time, (1.0 - time) * (8.0 * std::f64::consts::TAU * time).sin()]).collect()
}

impl StartPage {
    pub fn new() -> Self {
        let card = |example: &crate::project::Example| {
            let document = example.project().ok()?.document;
            let law = document.supplements.values().find_map(|supplement| {
                if let Supplement::Law { law, .. } = supplement { Some(law) } else { None }
            });
            let scale = PortScale::GUESS;
            Some(Card {
                name: example.name,
                title: document.title.clone(),
                sentence: for_reading(document.first_sentence()),
                picture: Picture::of(&document).in_miniature(),
                curve: match law {
                    Some(law) => (KINDS[law.kind()].suiting)(scale)
                        .cycle(scale.amplitude, scale.angular_frequency),
                    None if document.has_model() => Vec::new(),
                    None => decay(),
                },
                has_model: document.has_model(),
                vehicle: document.resolved().vehicles.into_values().next(),
                shelf: match document.measurements.values().any(|found| found.file.is_none()) {
                    true => Shelf::NeedData,
                    false if document.lesson.is_empty() => Shelf::Examples,
                    false => Shelf::Lessons,
                },
            })
        };
        Self { cards: EXAMPLES.iter().filter_map(card).collect() }
    }

    pub fn menu(&self, ui: &mut Ui) -> Option<Intent> {
        let shelf_menu = |ui: &mut Ui, shelf: Shelf| {
            let cards = self.cards.iter().filter(|card| card.shelf == shelf);
            let clicked =
                cards.filter(|card| ui.button(&card.title).on_hover_text(&card.sentence).clicked());
            clicked.last().map(|card| Intent::Open(card.name.into()))
        };
        let mut chosen = shelf_menu(ui, Shelf::Examples);
        ui.separator();
        for (shelf, title) in [(Shelf::Lessons, "Lessons"), (Shelf::NeedData, "Need a data file")] {
            chosen = ui.menu_button(title, |ui| shelf_menu(ui, shelf)).inner.flatten().or(chosen);
        }
        chosen
    }

    pub fn show(&self, ui: &mut Ui, recent: &[PathBuf]) -> Option<Intent> {
        let mut chosen = None;
        let width = ui.available_width().min(1560.0) - 24.0;
        let page =
            Rect::from_center_size(ui.max_rect().center(), vec2(width, ui.available_height()));
        ui.scope_builder(UiBuilder::new().max_rect(page), |ui| {
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                chosen = welcome(ui, recent);
                let columns = ((width + 10.0) / (CARD.x + 10.0)).floor().clamp(1.0, 6.0);
                let size =
                    vec2((ui.available_width() - 10.0 * (columns - 1.0)) / columns - 1.0, CARD.y);
                for (shelf, title) in SHELVES {
                    header(ui, title, |_| {});
                    ui.horizontal_wrapped(|ui| {
                        ui.spacing_mut().item_spacing = vec2(10.0, 10.0);
                        for card in self.cards.iter().filter(|card| card.shelf == shelf) {
                            if card.show(ui, size) {
                                chosen = Some(Intent::Open(card.name.into()));
                            }
                        }
                    });
                }
            });
        });
        chosen
    }
}

fn welcome(ui: &mut Ui, recent: &[PathBuf]) -> Option<Intent> {
    let mut chosen = None;
    ui.add_space(8.0);
    ui.horizontal(|ui| {
        ui.label(RichText::new("loopfit").size(24.0).strong());
        ui.weak("finds the modes and the friction of a structure in its vibration.");
    });
    let is_hovered = ui.input(|input| !input.raw.hovered_files.is_empty());
    let accent = theme::accent(ui);
    let zone = egui::Frame::new()
        .fill(accent.gamma_multiply(if is_hovered { 0.3 } else { 0.08 }))
        .stroke(Stroke::new(1.5, accent))
        .corner_radius(8)
        .inner_margin(16);
    zone.show(ui, |ui| {
        ui.vertical_centered(|ui| {
            let heading = if takes_drops(ui.ctx()) { "Drop a measurement here" } else { "Open a measurement" };
            ui.label(RichText::new(heading).size(20.0).strong());
            ui.weak("A CSV, Excel, MATLAB, UFF or other file of a test. One click on Identify then gives its model.");
            ui.add_space(4.0);
            if leading_button(ui, "Start from a measurement…") {
                chosen = Some(Intent::Choose(Purpose::AddMeasurement));
            }
        })
    });
    ui.horizontal_wrapped(|ui| {
        let ways = [
            ("Start from a structure", Intent::New),
            ("Open a project…", Intent::Choose(Purpose::Open)),
        ];
        for (label, intent) in ways {
            if ui.button(label).clicked() {
                chosen = Some(intent);
            }
        }
        for (index, path) in recent.iter().enumerate() {
            if index == 0 {
                ui.weak("Recent:");
            }
            if ui
                .link(path.file_name().unwrap_or_default().to_string_lossy())
                .on_hover_text(path.to_string_lossy())
                .clicked()
            {
                chosen = Some(Intent::Open(path.clone()));
            }
        }
    });
    chosen
}

impl Card {
    fn show(&self, ui: &mut Ui, size: egui::Vec2) -> bool {
        let (rect, response) = ui.allocate_exact_size(size, Sense::click());
        let edge = if response.hovered() || response.has_focus() {
            theme::accent(ui)
        } else {
            ui.visuals().widgets.noninteractive.bg_stroke.color
        };
        ui.painter().rect(
            rect,
            6,
            ui.visuals().extreme_bg_color,
            Stroke::new(1.0, edge),
            egui::StrokeKind::Inside,
        );
        let (top, bottom) = rect.shrink(9.0).split_top_bottom_at_y(rect.top() + PICTURE_HEIGHT);
        let (structure, law) = top.split_left_right_at_fraction(0.66);
        self.picture.paint(
            &Screen::new(ui, structure.expand(6.0).with_max_y(bottom.top())),
            &Camera::showing(&self.picture, structure, 14.0),
            None,
        );
        self.vehicle.iter().for_each(|vehicle| {
            paint_parked(&Screen::new(ui, law.expand2(vec2(6.0, 0.0))), vehicle)
        });
        let [x, y] = [0, 1].map(|axis| {
            Extremes::of(&self.curve.iter().map(|point| point[axis]).collect::<Vec<_>>())
        });
        let room = if self.has_model { law } else { top };
        let area = Rect::from_center_size(room.center(), vec2(room.width() - 12.0, 44.0));
        let share =
            |value: f64, range: Extremes| ((value - range.min) / (range.max - range.min)) as f32;
        let points = self.curve.iter().map(|point| {
            pos2(
                area.left() + area.width() * share(point[0], x),
                area.bottom() - area.height() * share(point[1], y),
            )
        });
        ui.painter().line(points.collect(), Stroke::new(1.5, theme::colour(ui, Tone::Model)));
        let mut text = ui.new_child(
            UiBuilder::new().max_rect(bottom).layout(egui::Layout::top_down(egui::Align::Min)),
        );
        text.spacing_mut().item_spacing.y = 3.0;
        text.add(egui::Label::new(RichText::new(&self.title).strong()).truncate());
        if self.shelf == Shelf::NeedData {
            text.label(
                RichText::new("Needs a data file").size(12.0).color(ui.visuals().warn_fg_color),
            );
        }
        text.label(RichText::new(&self.sentence).size(12.0).weak());
        response
            .on_hover_cursor(egui::CursorIcon::PointingHand)
            .accessible_name(format!("Open {}", self.title))
            .clicked()
    }
}

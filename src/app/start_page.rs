//! The first page: ways to begin, recent projects, examples and lessons.

use super::choosing::Purpose;
use super::intent::Intent;
use super::screen::Screen;
use super::theme;
use super::widgets::header;
use crate::crossing::vehicle::Vehicle;
use crate::laws::catalogue::{KINDS, PortScale};
use crate::outcome::Tone;
use crate::project::EXAMPLES;
use crate::project::document::Supplement;
use crate::signal::envelope::Extremes;
use crate::sketch::{Camera, Picture, paint_parked};
use egui::{Button, Rect, RichText, Sense, Stroke, Ui, UiBuilder, pos2, vec2};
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
    is_lesson: bool,
}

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
                sentence: document.first_sentence().into(),
                picture: Picture::of(&document).in_miniature(),
                curve: match law {
                    Some(law) => (KINDS[law.kind()].suiting)(scale)
                        .cycle(scale.amplitude, scale.angular_frequency),
                    None if document.has_model() => Vec::new(),
                    None => decay(),
                },
                has_model: document.has_model(),
                vehicle: document.resolved().vehicles.into_values().next(),
                is_lesson: !document.lesson.is_empty(),
            })
        };
        Self { cards: EXAMPLES.iter().filter_map(card).collect() }
    }

    pub fn menu(&self, ui: &mut Ui) -> Option<Intent> {
        let mut chosen = None;
        for (index, card) in self.cards.iter().enumerate() {
            if index > 0 && card.is_lesson != self.cards[index - 1].is_lesson {
                ui.separator();
            }
            if ui.button(&card.title).on_hover_text(&card.sentence).clicked() {
                chosen = Some(Intent::Open(card.name.into()));
            }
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
                for (title, lessons) in [("Examples", false), ("Lessons", true)] {
                    header(ui, title, |_| {});
                    ui.horizontal_wrapped(|ui| {
                        ui.spacing_mut().item_spacing = vec2(10.0, 10.0);
                        for card in self.cards.iter().filter(|card| card.is_lesson == lessons) {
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
    ui.add_space(10.0);
    ui.label(RichText::new("loopfit").size(30.0).strong());
    ui.weak("Find the friction in a structure from its vibration. Drop a measurement here, and click Identify.");
    ui.add_space(6.0);
    ui.horizontal(|ui| {
        let ways = [
            ("Start from a measurement…", Intent::Choose(Purpose::AddMeasurement)),
            ("Start from a structure", Intent::New),
            ("Open a project…", Intent::Choose(Purpose::Open)),
        ];
        for (index, (label, intent)) in ways.into_iter().enumerate() {
            if ui.add(Button::new(label).selected(index == 0).min_size(vec2(150.0, 30.0))).clicked()
            {
                chosen = Some(intent);
            }
        }
    });
    ui.horizontal_wrapped(|ui| {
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
        text.label(RichText::new(&self.sentence).size(12.0).weak());
        response
            .on_hover_cursor(egui::CursorIcon::PointingHand)
            .accessible_name(format!("Open {}", self.title))
            .clicked()
    }
}

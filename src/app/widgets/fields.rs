//! Fields for typed values. What is typed counts on Enter or on leaving the field; Escape drops it.

use super::{complain, dismiss_complaint, icon_button, row, sentence};
use crate::project::number::Parameter;
use crate::project::{Number, unused_name};
use crate::signal::field::{Domain, Field, Step};
use crate::signal::notation::{QuantityError, engineering, parse_quantity};
use egui::text::{CCursor, CCursorRange};
use egui::{ComboBox, Key, TextEdit, Ui};
use indexmap::IndexMap;

const DIGITS: usize = 6;

/// The new text, once the user has changed it. `hint` stands in an empty field.
pub fn text_field(ui: &mut Ui, name: &str, shown: &str, hint: &str, width: f32) -> Option<String> {
    let id = ui.next_auto_id().with(name);
    let typed: Option<String> = ui.data(|data| data.get_temp(id));
    let mut text = typed.clone().unwrap_or_else(|| shown.into());
    let mut output = TextEdit::singleline(&mut text)
        .id(id)
        .hint_text(hint)
        .desired_width(width.min(ui.available_width()).max(40.0))
        .show(ui);
    let response = output.response.response.clone().accessible_name(name);
    if response.gained_focus()
        || (response.clicked()
            && typed.is_none()
            && output.cursor_range.is_none_or(|range| range.is_empty()))
    {
        output.state.cursor.set_char_range(Some(CCursorRange::two(
            CCursor::new(0),
            CCursor::new(text.chars().count()),
        )));
        output.state.store(ui.ctx(), id);
    }
    if response.has_focus() {
        if response.changed() {
            ui.data_mut(|data| data.insert_temp(id, text));
        }
        return None;
    }
    ui.data_mut(|data| data.remove::<String>(id));
    let meant =
        response.lost_focus() && text != shown && !ui.input(|input| input.key_pressed(Key::Escape));
    meant.then(|| {
        dismiss_complaint(ui.ctx());
        text.trim().into()
    })
}

/// A typed value cannot go into its field.
#[derive(Debug, thiserror::Error)]
pub enum FieldError {
    #[error(transparent)]
    Quantity(#[from] QuantityError),
    #[error("it must be {}", .0.describe())]
    OutsideDomain(Domain),
}

fn parse_within(text: &str, unit: &str, domain: Domain) -> Result<f64, FieldError> {
    let value = parse_quantity(text, unit)?;
    if domain.contains(value) { Ok(value) } else { Err(FieldError::OutsideDomain(domain)) }
}

fn read(ui: &Ui, name: &str, text: &str, unit: &str, domain: Domain) -> Option<f64> {
    parse_within(text, unit, domain)
        .map_err(|cause| complain(ui.ctx(), format!("{name}: {cause}")))
        .ok()
}

/// A plain value with a unit. True if it changed.
pub fn amount(
    ui: &mut Ui,
    name: &str,
    value: &mut f64,
    unit: &str,
    domain: Domain,
    width: f32,
) -> bool {
    let typed = text_field(ui, name, &engineering(*value, unit, DIGITS), "", width);
    typed.and_then(|text| read(ui, name, &text, unit, domain)).map(|new| *value = new).is_some()
}

/// An empty field means `None`, which `hint` describes.
pub fn optional_amount(
    ui: &mut Ui,
    name: &str,
    value: &mut Option<f64>,
    unit: &str,
    domain: Domain,
    hint: &str,
    width: f32,
) {
    if let Some(text) = text_field(
        ui,
        name,
        &value.map_or(String::new(), |value| engineering(value, unit, DIGITS)),
        hint,
        width,
    ) {
        *value =
            if text.is_empty() { None } else { read(ui, name, &text, unit, domain).or(*value) };
    }
}

/// A whole number, or nothing. Gives the new one.
pub fn count(
    ui: &mut Ui,
    name: &str,
    value: Option<usize>,
    hint: &str,
    width: f32,
) -> Option<Option<usize>> {
    let text =
        text_field(ui, name, &value.map_or(String::new(), |value| value.to_string()), hint, width)?;
    let parsed = text.parse().map_err(|_| format!("{name}: `{text}` is not a whole number"));
    if text.is_empty() {
        Some(None)
    } else {
        parsed.map_err(|cause| complain(ui.ctx(), cause)).ok().map(Some)
    }
}

/// A drop-down list. True if the choice changed.
pub fn choice<T: PartialEq>(
    ui: &mut Ui,
    name: &str,
    width: f32,
    value: &mut T,
    options: impl IntoIterator<Item = (T, impl ToString)>,
) -> bool {
    let options: Vec<(T, String)> =
        options.into_iter().map(|(option, label)| (option, label.to_string())).collect();
    let selected = options
        .iter()
        .find(|option| option.0 == *value)
        .map_or("–".into(), |option| option.1.clone());
    let mut changed = false;
    let width = width.min(ui.available_width()).max(44.0);
    let list = ComboBox::from_id_salt((ui.next_auto_id(), name))
        .selected_text(selected)
        .width(width)
        .height(420.0)
        .truncate();
    ui.allocate_ui(egui::vec2(width, ui.spacing().interact_size.y), |ui| {
        let shown = list.show_ui(ui, |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            for (option, label) in options {
                if ui.selectable_label(option == *value, label).clicked() && option != *value {
                    (*value, changed) = (option, true);
                }
            }
        });
        shown.response.accessible_name(name);
    });
    changed
}

/// Edits a model's numbers. Each takes a value or a parameter's name, and becomes a parameter with one click.
pub struct NumberField<'a> {
    pub parameters: &'a mut IndexMap<String, Parameter>,
    /// What the names of new parameters begin with.
    pub owner: &'a str,
}

impl NumberField<'_> {
    /// A line of a form, labelled from the field's name. Gives the number as it is now.
    pub fn row(&mut self, ui: &mut Ui, number: &Number, field: Field) -> Number {
        let position = field.path.iter().rev().find_map(|step| {
            if let Step::Index(index) = step { Some(format!(" {}", index + 1)) } else { None }
        });
        let label = sentence(&field.name().replace('_', " ")) + &position.unwrap_or_default();
        row(ui, &label, |ui| self.show(ui, &label, number, field, f32::INFINITY))
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        label: &str,
        number: &Number,
        field: Field,
        width: f32,
    ) -> Number {
        let unit = field.unit();
        let value = self.value(number);
        let shown = if let Number::Named(name) = number {
            name.clone()
        } else {
            engineering(value, &unit, DIGITS)
        };
        let typed = text_field(ui, label, &shown, "", width.min(ui.available_width() - 32.0));
        match number {
            Number::Named(_)
                if icon_button(ui, "★", &format!("Turn {label} back into a plain number")) =>
            {
                return value.into();
            }
            Number::Literal(_) if icon_button(ui, "☆", &format!("Make {label} a parameter")) => {
                let wanted =
                    [self.owner, field.name()].join("_").trim_matches('_').replace(' ', "_");
                return self
                    .named(unused_name(&wanted, |name| self.parameters.contains_key(name)), value);
            }
            _ => {}
        }
        typed
            .and_then(|text| {
                self.read(&text, number, field)
                    .map_err(|cause| complain(ui.ctx(), format!("{label}: {cause}")))
                    .ok()
            })
            .unwrap_or_else(|| number.clone())
    }

    /// A name that is new becomes a parameter with the value of `old`.
    pub fn read(&mut self, text: &str, old: &Number, field: Field) -> Result<Number, FieldError> {
        let is_name = text.starts_with(char::is_alphabetic)
            && text.chars().all(|c| c.is_alphanumeric() || c == '_');
        if self.parameters.contains_key(text) || (is_name && text.parse::<f64>().is_err()) {
            return Ok(self.named(text.into(), self.value(old)));
        }
        parse_within(text, &field.unit(), field.domain).map(Number::from)
    }

    fn named(&mut self, name: String, value: f64) -> Number {
        self.parameters.entry(name.clone()).or_insert(Parameter::free_from(value));
        Number::Named(name)
    }

    fn value(&self, number: &Number) -> f64 {
        match number {
            Number::Literal(value) => *value,
            Number::Named(name) => {
                self.parameters.get(name).map_or(1.0, |parameter| parameter.value)
            }
        }
    }
}

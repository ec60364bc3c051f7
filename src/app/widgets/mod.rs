//! Small parts that every view uses.

mod captions;
pub mod chart;
mod fields;
mod tuner;

use crate::signal::notation::for_reading;
pub use crate::signal::notation::sentence;
pub use captions::{captioned, inline};
pub use fields::{FieldError, NumberField, amount, choice, count, optional_amount, text_field};
pub use tuner::Tuner;

use egui::{Context, Id, RichText, Ui};

/// The width of the labels in a form.
const LABEL_WIDTH: f32 = 96.0;

/// A line of a form: a label, and what `contents` puts beside it.
pub fn row<R>(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let line = |ui: &mut Ui| {
        let size = egui::vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.set_min_size(size);
            ui.add(egui::Label::new(RichText::new(label).weak()).truncate());
        });
        contents(ui)
    };
    ui.horizontal(line).inner
}

/// The title of a part of a panel, with room for buttons on its right.
pub fn header(ui: &mut Ui, title: &str, buttons: impl FnOnce(&mut Ui)) {
    ui.add_space(8.0);
    egui::Sides::new().shrink_left().truncate().show(
        ui,
        |ui| {
            ui.label(
                RichText::new(for_reading(title).to_uppercase())
                    .small()
                    .strong()
                    .extra_letter_spacing(0.6),
            )
        },
        buttons,
    );
}

/// A button of one symbol. `name` is its tooltip too.
pub fn icon_button(ui: &mut Ui, symbol: &str, name: &str) -> bool {
    let button = egui::Button::new(symbol).small().frame_when_inactive(false);
    ui.add(button).on_hover_text(name).accessible_name(name).clicked()
}

/// What an empty view says.
pub fn hint(ui: &mut Ui, text: &str) {
    egui::Frame::new().inner_margin(16).show(ui, |ui| {
        ui.centered_and_justified(|ui| {
            ui.add(egui::Label::new(RichText::new(sentence(text)).weak()).wrap())
        })
    });
}

/// What a view with nothing to show says, over the buttons for the next step.
pub fn invitation(ui: &mut Ui, title: &str, text: &str, buttons: impl FnOnce(&mut Ui)) {
    ui.vertical_centered(|ui| {
        ui.set_max_width(ui.available_width().min(520.0));
        ui.add_space(0.22 * ui.available_height());
        ui.heading(title);
        ui.add_space(6.0);
        ui.label(text);
        ui.add_space(10.0);
        buttons(ui);
    });
}

/// The button that most users will want.
pub fn leading_button(ui: &mut Ui, label: &str) -> bool {
    ui.add(egui::Button::new(label).selected(true).min_size(egui::vec2(150.0, 30.0))).clicked()
}

/// An id for what a view remembers of the open project, such as a zoom. The next project starts afresh.
pub fn project_id(context: &Context, salt: impl egui::AsIdSalt) -> Id {
    let opened: u64 = context.data(|data| data.get_temp(Id::unique("opened")).unwrap_or(0));
    Id::unique(("project", opened)).with(salt)
}

pub fn forget_project(context: &Context) {
    context.data_mut(|data| *data.get_temp_mut_or_default::<u64>(Id::unique("opened")) += 1);
    dismiss_complaint(context);
}

fn complaint_id() -> Id {
    Id::unique("complaint")
}

/// Says in the status bar why something that the user tried was not done.
pub fn complain(context: &Context, cause: impl ToString) {
    context.data_mut(|data| data.insert_temp(complaint_id(), cause.to_string()));
    context.request_repaint();
}

pub fn complaint(context: &Context) -> Option<String> {
    context.data(|data| data.get_temp(complaint_id()))
}

pub fn dismiss_complaint(context: &Context) {
    context.data_mut(|data| data.remove::<String>(complaint_id()));
}

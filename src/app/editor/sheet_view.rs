//! A table of fields over a [`Sheet`]. Only the rows in view are laid out.

use super::sheet::Sheet;
use crate::app::widgets::{complain, icon_button, text_field};
use crate::project::{Document, Number};
use egui::{Event, Label, RichText, Ui, vec2};

const NUMBER_WIDTH: f32 = 34.0;

pub fn show(ui: &mut Ui, document: &mut Document<Number>, sheet: Sheet) {
    let Some(frame) = document.structure.frame().cloned() else { return };
    let rows = sheet.rows(&frame);
    let columns = sheet.columns();
    let width =
        ((ui.available_width() - NUMBER_WIDTH - 56.0) / columns.len() as f32 - 6.0).min(130.0);
    let focus_id = ui.scope_id().with((sheet, "focus"));
    let focused: Option<(usize, usize)> = ui.data_mut(|data| data.remove_temp(focus_id));
    let mut result = Ok(());
    if (focused.is_some() || ui.rect_contains_pointer(ui.available_rect_before_wrap()))
        && let Some(text) = take_pasted_block(ui)
    {
        let (row, column) = focused.unwrap_or((rows, 0));
        ui.memory_mut(|memory| memory.stop_text_input());
        return sheet
            .paste(document, row, column, &text)
            .unwrap_or_else(|cause| complain(ui.ctx(), cause));
    }
    ui.horizontal(|ui| {
        if ui.small_button("Add a row").clicked() {
            result = sheet.add_row(document);
        }
        if ui.small_button("Copy all").clicked() {
            ui.ctx().copy_text(
                (0..rows).map(|row| sheet.cells(&frame, row).join("\t") + "\n").collect(),
            );
        }
        ui.add(
            Label::new(
                RichText::new(
                    "Paste a spreadsheet's rows into a cell, or over the table to add them.",
                )
                .weak(),
            )
            .truncate(),
        );
    });
    ui.horizontal(|ui| {
        ui.allocate_space(vec2(NUMBER_WIDTH, 0.0));
        columns.iter().for_each(|title| {
            _ = ui.add_sized([width, 14.0], Label::new(RichText::new(*title).small().weak()))
        });
    });
    let mut removed = None;
    egui::ScrollArea::vertical().id_salt(sheet).auto_shrink(false).show_rows(
        ui,
        20.0,
        rows,
        |ui, in_view| {
            for row in in_view {
                let number = row + usize::from(sheet != Sheet::Nodes);
                ui.push_id((sheet, row), |ui| {
                    ui.horizontal(|ui| {
                        ui.add_sized(
                            [NUMBER_WIDTH, 20.0],
                            Label::new(RichText::new(number.to_string()).weak()),
                        );
                        for (column, cell) in sheet.cells(&frame, row).iter().enumerate() {
                            let name = format!("{} {number} {}", sheet.title(), columns[column]);
                            if ui.memory(|memory| memory.has_focus(ui.next_auto_id().with(&name))) {
                                ui.data_mut(|data| data.insert_temp(focus_id, (row, column)));
                            }
                            if let Some(text) = text_field(ui, &name, cell, "", width) {
                                result = sheet.set(document, row, column, &text);
                            }
                        }
                        removed = removed
                            .or(icon_button(ui, "✕", &format!("Remove row {number}"))
                                .then_some(row));
                    })
                });
            }
        },
    );
    removed.into_iter().for_each(|row| sheet.remove_row(document, row));
    result.unwrap_or_else(|cause| complain(ui.ctx(), cause));
}

/// A paste of several cells, taken before a field can have it.
fn take_pasted_block(ui: &Ui) -> Option<String> {
    ui.input_mut(|input| {
        let index = input.events.iter().position(
            |event| matches!(event, Event::Paste(text) if text.trim().contains(['\t', '\n'])),
        )?;
        if let Event::Paste(text) = input.events.remove(index) { Some(text) } else { None }
    })
}

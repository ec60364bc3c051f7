//! The menu bar, the run buttons, and their shortcuts.

use super::choosing::Purpose;
use super::exports::Handout;
use super::intent::Intent;
use super::widgets::choice;
use super::work::Pace;
use super::workspace::Workspace;
use super::{App, results, theme};
use egui::{Align, Button, Context, Key, KeyboardShortcut as Shortcut, Layout, Modifiers, Ui};

const COMMAND_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
const UNDO: Shortcut = Shortcut::new(Modifiers::COMMAND, Key::Z);
const REDO: [Shortcut; 2] =
    [Shortcut::new(COMMAND_SHIFT, Key::Z), Shortcut::new(Modifiers::COMMAND, Key::Y)];
const PRESENT: Shortcut = Shortcut::new(Modifiers::NONE, Key::F9);

/// A shortcut with Shift stands before the same one without, which would take it too.
const FILE_ITEMS: [(&str, Option<Shortcut>, Intent); 12] = [
    ("New", Some(Shortcut::new(Modifiers::COMMAND, Key::N)), Intent::New),
    ("Open…", Some(Shortcut::new(Modifiers::COMMAND, Key::O)), Intent::Choose(Purpose::Open)),
    ("Open by path…", Some(Shortcut::new(Modifiers::COMMAND, Key::L)), Intent::Type(Purpose::Open)),
    ("Add a measurement…", None, Intent::Choose(Purpose::AddMeasurement)),
    ("Import modes…", None, Intent::Choose(Purpose::Modes)),
    ("Save as…", Some(Shortcut::new(COMMAND_SHIFT, Key::S)), Intent::Choose(Purpose::SaveAs)),
    ("Save", Some(Shortcut::new(Modifiers::COMMAND, Key::S)), Intent::Save),
    ("Pack with its data…", None, Intent::Choose(Purpose::Write(Handout::Pack))),
    ("Write a report…", None, Intent::Choose(Purpose::Write(Handout::Report))),
    ("Write all results…", None, Intent::Choose(Purpose::Write(Handout::Folder))),
    ("Start page", Some(Shortcut::new(Modifiers::COMMAND, Key::W)), Intent::StartPage),
    ("Quit", Some(Shortcut::new(Modifiers::COMMAND, Key::Q)), Intent::Quit),
];

const HELP: [(&str, &str); 14] = [
    ("Run, pause, step, stop", "F5, F6, F7, F8"),
    ("Presentation mode", "F9"),
    ("Pan a plot", "drag; in time, the overview above it too"),
    ("Zoom a plot", "scroll"),
    ("Show all of a plot", "double-click"),
    ("Tune finely", "drag a slider with Shift, or click it and use the arrow keys"),
    ("Narrow a slider", "⊕ beside it; ⊖ widens it again"),
    ("Hide a series", "click its name in the legend"),
    ("Zoom the structure", "scroll"),
    ("Pan the structure", "drag with the middle button; in a plane, with the right one too"),
    ("Orbit a space structure", "drag with the right button"),
    ("Copy, paste, delete parts", "Ctrl + C, Ctrl + V, Delete"),
    ("Type a value", "3.2k, 0,3 mm, 2e-3, 0.5 %"),
    ("Make a number a parameter", "click ☆ beside it, or type a name"),
];

fn pressed(ui: &Ui, shortcut: Shortcut) -> bool {
    ui.input_mut(|input| input.consume_shortcut(&shortcut))
}

fn item(ui: &mut Ui, enabled: bool, label: &str, shortcut: Option<Shortcut>) -> bool {
    let keys = shortcut.map(|shortcut| ui.ctx().format_shortcut(&shortcut));
    ui.add_enabled(enabled, keys.into_iter().fold(Button::new(label), Button::shortcut_text))
        .clicked()
}

impl App {
    pub(super) fn menu_bar(&mut self, ui: &mut Ui) {
        let open = self.workspace.is_some();
        let possible = |intent: &Intent| {
            open || !matches!(
                intent,
                Intent::Save
                    | Intent::StartPage
                    | Intent::Choose(Purpose::SaveAs | Purpose::Write(_))
            )
        };
        let mut intent = FILE_ITEMS
            .into_iter()
            .find(|(_, keys, intent)| {
                possible(intent) && keys.is_some_and(|keys| pressed(ui, keys))
            })
            .map(|item| item.2);
        ui.add_space(2.0);
        egui::MenuBar::new().ui(ui, |ui| {
            ui.spacing_mut().button_padding.x = 6.0;
            ui.menu_button("File", |ui| {
                for (label, keys, action) in FILE_ITEMS {
                    if item(ui, possible(&action), label, keys) {
                        intent = Some(action);
                    }
                }
            });
            edit_menu(ui, self.workspace.as_mut());
            ui.menu_button("Examples", |ui| intent = self.start_page.menu(ui).or(intent.take()));
            self.view_menu(ui);
            ui.menu_button("Help", |ui| self.help_open |= ui.button("Mouse and keys").clicked());
            if let Some(workspace) = &mut self.workspace {
                ui.scope_builder(
                    egui::UiBuilder::new()
                        .style(ui.ctx().global_style())
                        .layout(Layout::right_to_left(Align::Center)),
                    |ui| {
                        run_buttons(ui, workspace, &mut self.preferences.pace);
                        ui.with_layout(
                            Layout::centered_and_justified(egui::Direction::LeftToRight),
                            |ui| ui.add(egui::Label::new(workspace.title()).truncate()),
                        );
                    },
                );
            }
        });
        ui.add_space(2.0);
        if let Some(intent) = intent {
            self.attempt(intent, ui.ctx());
        }
    }

    fn view_menu(&mut self, ui: &mut Ui) {
        self.preferences.presentation ^= pressed(ui, PRESENT);
        ui.menu_button("View", |ui| {
            let mut preference = ui.ctx().options(|options| options.theme_preference);
            for (option, label) in [
                (egui::ThemePreference::Light, "Light"),
                (egui::ThemePreference::Dark, "Dark"),
                (egui::ThemePreference::System, "As the system"),
            ] {
                ui.radio_value(&mut preference, option, label);
            }
            ui.ctx().set_theme(preference);
            ui.separator();
            ui.checkbox(&mut self.preferences.presentation, "Presentation mode")
                .on_hover_text("Two large plots, large type and thick lines (F9)");
            if ui.button("Reset the tiles").clicked() {
                self.preferences.layout = results::Layout::default();
            }
        });
        theme::set_presentation(ui.ctx(), self.preferences.presentation);
    }

    pub(super) fn help(&mut self, context: &Context) {
        egui::Window::new("Mouse and keys")
            .open(&mut self.help_open)
            .collapsible(false)
            .resizable(false)
            .show(context, |ui| {
                egui::Grid::new("help").striped(true).show(ui, |ui| {
                    for (what, how) in HELP {
                        ui.label(what);
                        ui.weak(how);
                        ui.end_row();
                    }
                });
                ui.separator();
                ui.weak(concat!("loopfit ", env!("CARGO_PKG_VERSION"), " · MIT or Apache-2.0"));
            });
    }
}

fn edit_menu(ui: &mut Ui, workspace: Option<&mut Workspace>) {
    // A text field has its own undo.
    let typing = ui.ctx().text_edit_focused();
    let mut redo = !typing && REDO.into_iter().any(|keys| pressed(ui, keys));
    let mut undo = !typing && pressed(ui, UNDO);
    let history = workspace.as_ref().map(|workspace| &workspace.history);
    ui.menu_button("Edit", |ui| {
        undo |= item(ui, history.is_some_and(|history| history.can_undo()), "Undo", Some(UNDO));
        redo |= item(ui, history.is_some_and(|history| history.can_redo()), "Redo", Some(REDO[0]));
    });
    match workspace {
        Some(workspace) if undo => workspace.undo(),
        Some(workspace) if redo => workspace.redo(),
        _ => {}
    }
}

/// From right to left.
fn run_buttons(ui: &mut Ui, workspace: &mut Workspace, pace: &mut Pace) {
    let control = workspace.run.as_ref().map(|run| run.control.clone());
    let moving = control.as_ref().is_some_and(|control| !control.is_paused());
    if choice(ui, "Pace", 138.0, pace, Pace::ALL)
        && let Some(control) = &control
    {
        control.set_pace(workspace.gap(*pace));
    }
    let mut button = |enabled: bool, symbol: &str, label: &str, key: Key, hint: &str| {
        let button = Button::new(format!("{symbol} {label}")).selected(label == "Run" && enabled);
        let response = ui
            .add_enabled(enabled, button)
            .on_hover_text(format!("{hint} ({})", key.name()))
            .accessible_name(label);
        response.clicked() || (enabled && pressed(ui, Shortcut::new(Modifiers::NONE, key)))
    };
    let stop =
        button(control.is_some(), "■", "Stop", Key::F8, "End the study and keep its values so far");
    let step = button(true, "▶❙", "Step", Key::F7, "Take one iteration and wait");
    let pause = button(
        moving,
        "❚❚",
        "Pause",
        Key::F6,
        "Wait after this iteration. You can then move a slider and run on from there",
    );
    let run = button(!moving, "▶", "Run", Key::F5, "Run the chosen study from the present values");
    match control {
        Some(control) if stop => control.stop(),
        Some(control) if pause => control.pause(),
        Some(control) if step => control.step(),
        _ if run || step => workspace.start(*pace, step),
        _ => {}
    }
}

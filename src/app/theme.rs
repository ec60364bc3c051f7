//! Fonts, spacing and colours.

use crate::outcome::Tone;
use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{
    Color32, Context, FontData, FontFamily, FontId, Stroke, TextStyle, Theme, Ui, Visuals, vec2,
};

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

pub fn colour(ui: &Ui, tone: Tone) -> Color32 {
    rgb(tone.colour(ui.visuals().dark_mode))
}

/// Snapshots keep away from the first sensors' colours.
pub fn snapshot_tone(index: usize) -> Tone {
    Tone::Item([5, 6, 8, 4, 9][index % 5])
}

pub fn accent(ui: &Ui) -> Color32 {
    colour(ui, Tone::Item(0))
}

pub fn install(context: &Context) {
    let fallback = |family| InsertFontFamily { family, priority: FontPriority::Lowest };
    let families = vec![fallback(FontFamily::Proportional), fallback(FontFamily::Monospace)];
    context.add_font(FontInsert::new(
        "DejaVu Sans",
        FontData::from_static(dejavu::sans::regular()),
        families,
    ));
    for theme in [Theme::Light, Theme::Dark] {
        context.style_mut_of(theme, |style| {
            style.visuals = visuals(theme);
            style.spacing.item_spacing = vec2(6.0, 5.0);
            style.spacing.button_padding = vec2(7.0, 2.5);
            style.spacing.interact_size.y = 20.0;
            style.spacing.scroll = egui::style::ScrollStyle::thin();
            style.interaction.selectable_labels = false;
            style.text_styles.insert(TextStyle::Small, FontId::proportional(11.0));
        });
    }
}

fn visuals(theme: Theme) -> Visuals {
    let pick = |light, dark| rgb(if theme == Theme::Dark { dark } else { light });
    let mut visuals = theme.default_visuals();
    visuals.panel_fill = pick(0xf3f4f6, 0x1f2228);
    visuals.window_fill = pick(0xfafbfc, 0x272b33);
    visuals.extreme_bg_color = pick(0xffffff, 0x14161a);
    visuals.faint_bg_color = pick(0xe9ebef, 0x272b33);
    visuals.warn_fg_color = pick(0x9a5b00, 0xf0c05a);
    visuals.error_fg_color = pick(0xb3261e, 0xff8a80);
    visuals.weak_text_color = Some(pick(0x666c78, 0x9298a5));
    visuals.selection.bg_fill = pick(0xc3dff2, 0x1d527a);
    visuals.selection.stroke = Stroke::new(1.0, pick(0x004a75, 0xe2f2fc));
    visuals.slider_trailing_fill = true;
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.fg_stroke.color = pick(0x23262d, 0xd3d6dd);
    widgets.noninteractive.bg_stroke.color = pick(0xd3d6dc, 0x363b45);
    widgets.inactive.fg_stroke.color = pick(0x23262d, 0xdfe2e8);
    widgets.inactive.bg_fill = pick(0xdcdfe5, 0x3a404b);
    widgets.inactive.weak_bg_fill = pick(0xe2e5ea, 0x323741);
    for state in
        [&mut widgets.inactive, &mut widgets.hovered, &mut widgets.active, &mut widgets.open]
    {
        state.corner_radius = 4.into();
    }
    visuals
}

/// Large type and thick lines, for a projector.
pub fn set_presentation(context: &Context, on: bool) {
    let was = context.data_mut(|data| {
        std::mem::replace(data.get_temp_mut_or_default::<bool>(egui::Id::NULL), on)
    });
    if on != was {
        context.set_zoom_factor(if on { 1.35 } else { 1.0 });
    }
}

pub fn is_presenting(ui: &Ui) -> bool {
    ui.data(|data| data.get_temp(egui::Id::NULL)).unwrap_or(false)
}

/// The width of a plain curve.
pub fn line_width(ui: &Ui) -> f32 {
    if is_presenting(ui) { 1.7 } else { 1.1 }
}

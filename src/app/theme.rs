//! Fonts, spacing and colours. The palette is Okabe and Ito's, which colour-blind people can tell apart.

use crate::study::Tone;
use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{
    Color32, Context, FontData, FontFamily, FontId, Stroke, TextStyle, Theme, Ui, Visuals, vec2,
};

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

/// For light, then for dark.
type Shades = [Color32; 2];

const ITEMS: [Shades; 10] = [
    [rgb(0x0072b2), rgb(0x56b4e9)],
    [rgb(0x009e73), rgb(0x2fc79c)],
    [rgb(0xb8558c), rgb(0xe094bf)],
    [rgb(0x8f7d00), rgb(0xf0e442)],
    [rgb(0x3c3c46), rgb(0xd8dae0)],
    [rgb(0x6a52c2), rgb(0xa898f0)],
    // Beyond the palette, for the rare figure with this many curves.
    [rgb(0x882255), rgb(0xee6677)],
    [rgb(0x44aa99), rgb(0x99ddff)],
    [rgb(0x7a5230), rgb(0xc9a27a)],
    [rgb(0x117733), rgb(0xbbcc33)],
];
const MODEL: Shades = [rgb(0xd55e00), rgb(0xf5a031)];

fn shade(ui: &Ui, shades: Shades) -> Color32 {
    shades[usize::from(ui.visuals().dark_mode)]
}

pub fn colour(ui: &Ui, tone: Tone) -> Color32 {
    match tone {
        Tone::Item(index) => shade(ui, ITEMS[index % ITEMS.len()]),
        Tone::Model => shade(ui, MODEL),
        Tone::Plain => ui.visuals().weak_text_color(),
    }
}

/// Snapshots take Okabe and Ito's palette from its end, away from the sensors.
pub fn snapshot_colour(ui: &Ui, index: usize) -> Color32 {
    shade(ui, ITEMS[5 - index % 5])
}

pub fn accent(ui: &Ui) -> Color32 {
    shade(ui, ITEMS[0])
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

/// The width of a plain curve.
pub fn line_width(ui: &Ui) -> f32 {
    if ui.data(|data| data.get_temp(egui::Id::NULL)).unwrap_or(false) { 2.0 } else { 1.1 }
}

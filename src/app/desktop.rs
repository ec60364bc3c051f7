//! Opening the window on the desktop that there is.

use super::{App, recovery, work};
use std::path::PathBuf;

/// Whether the desktop is X11 or Wayland.
const IS_FREEDESKTOP: bool = cfg!(all(unix, not(target_os = "macos")));

/// Kept in the context where a dropped file never arrives. winit takes none on Wayland.
#[derive(Clone)]
struct NoDrops;

pub fn takes_drops(context: &egui::Context) -> bool {
    context.data(|data| data.get_temp::<NoDrops>(egui::Id::NULL).is_none())
}

fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty())
}

/// Most Wayland desktops also run X11 programs, and those get dropped files.
fn options(viewport: egui::ViewportBuilder) -> eframe::NativeOptions {
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    #[cfg(all(unix, not(target_os = "macos")))]
    if is_set("DISPLAY") {
        use winit::platform::x11::EventLoopBuilderExtX11;
        return eframe::NativeOptions {
            event_loop_builder: Some(Box::new(|builder| _ = builder.with_x11())),
            ..options
        };
    }
    options
}

pub fn open_window(file: Option<PathBuf>, run: bool) -> Result<(), String> {
    let is_on_wayland = IS_FREEDESKTOP && !is_set("DISPLAY");
    if is_on_wayland && !is_set("WAYLAND_DISPLAY") && !is_set("WAYLAND_SOCKET") {
        return Err("there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)".into());
    }
    let icon = eframe::icon_data::from_png_bytes(include_bytes!("../../assets/icon.png"))
        .unwrap_or_default();
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("loopfit")
        .with_icon(icon)
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([960.0, 560.0]);
    let create = move |creation: &eframe::CreationContext| {
        let preferences = creation
            .storage
            .and_then(|storage| eframe::get_value(storage, eframe::APP_KEY))
            .unwrap_or_default();
        // With the window as its parent, a dialog stays in front of it.
        let dialog = rfd::FileDialog::new().set_parent(creation);
        let mut app = App::new(&creation.egui_ctx, preferences, Some(dialog));
        app.recovery = eframe::storage_dir("loopfit")
            .and_then(|folder| recovery::Recovery::new(&folder.join("recovery")));
        if let Some(folder) = eframe::storage_dir("loopfit") {
            creation.egui_ctx.data_mut(|data| {
                data.insert_temp(
                    egui::Id::NULL,
                    work::CheckpointFile(folder.join("checkpoint.zip")),
                )
            });
        }
        if is_on_wayland {
            creation.egui_ctx.data_mut(|data| data.insert_temp(egui::Id::NULL, NoDrops));
        }
        if let Some(file) = file {
            app.files.load(file, run);
        }
        Ok(Box::new(app) as Box<dyn eframe::App>)
    };
    let open = || eframe::run_native("loopfit", options(viewport), Box::new(create));
    // The windowing libraries panic when one of the system's own is missing.
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(open)) {
        Ok(result) => result.map_err(|error| format!("it could not be opened ({error})")),
        Err(_) => Err("it failed".into()),
    }
}

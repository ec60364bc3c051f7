//! Opening the window on the desktop that there is.

use super::{App, recovery, work};
use std::path::PathBuf;

pub fn open_window(file: Option<PathBuf>, run: bool) -> Result<(), String> {
    let has_display = ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"]
        .iter()
        .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
    if cfg!(all(unix, not(target_os = "macos"))) && !has_display {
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
        let mut app = App::new(&creation.egui_ctx, preferences, true);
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
        if let Some(file) = file {
            app.files.load(file, run);
        }
        Ok(Box::new(app) as Box<dyn eframe::App>)
    };
    let open = || {
        eframe::run_native(
            "loopfit",
            eframe::NativeOptions { viewport, ..Default::default() },
            Box::new(create),
        )
    };
    // The windowing libraries panic when one of the system's own is missing.
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(open)) {
        Ok(result) => result.map_err(|error| format!("it could not be opened ({error})")),
        Err(_) => Err("it failed".into()),
    }
}

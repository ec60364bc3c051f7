//! A person at the window: clicks, drags and keys, and what they then see.

use super::*;

pub struct User {
    pub window: Harness<'static, Option<App>>,
    /// Clicks, drags, key presses and forms so far.
    pub actions: usize,
}

impl User {
    pub fn new() -> Self {
        let show = |ui: &mut Ui, app: &mut Option<App>| {
            app.get_or_insert_with(|| {
                App::new(
                    ui.ctx(),
                    Preferences { pace: work::Pace::Full, ..Default::default() },
                    None,
                )
            })
            .show(ui)
        };
        let builder = Harness::builder()
            .with_size([1280.0, 720.0])
            .with_context_setup(theme::install)
            .renderer(rasteriser::Rasteriser::default());
        Self { window: builder.build_ui_state(show, None), actions: 0 }
    }

    pub fn with_example(name: &str) -> Self {
        let mut user = Self::new();
        user.load(name);
        user
    }

    pub fn load(&mut self, name: &str) {
        self.window.state_mut().as_mut().unwrap().files.load(name.into(), false);
        self.settle();
    }

    pub fn app(&self) -> &App {
        self.window.state().as_ref().unwrap()
    }

    pub fn workspace(&self) -> &Workspace {
        self.app().workspace.as_ref().unwrap()
    }

    pub fn document(&self) -> &Document<Number> {
        &self.workspace().project.document
    }

    /// The limit only keeps a broken test from hanging.
    #[track_caller]
    pub fn wait_until(&mut self, done: impl Fn(&Self) -> bool) {
        for _ in 0..60_000 {
            self.window.step();
            if done(self) {
                return self.window.run_steps(2);
            }
            std::thread::sleep(std::time::Duration::from_millis(3));
        }
        panic!("it never happened");
    }

    pub fn settle(&mut self) {
        for _ in 0..2 {
            self.wait_until(|user| {
                user.app().files.pending == 0
                    && user
                        .app()
                        .workspace
                        .as_ref()
                        .is_none_or(|workspace| !workspace.live.is_busy())
            });
        }
        self.window.check_accessibility();
        // What a running study shows depends on the machine's speed.
        if self.app().workspace.as_ref().is_none_or(|workspace| workspace.run.is_none()) {
            self.check_print();
        }
    }

    #[track_caller]
    pub fn check_print(&self) {
        let faults = print::faults(&print::lines(self.window.output()));
        assert!(faults.is_empty(), "{faults:#?}");
    }

    pub fn has_printed(&self, text: &str) -> bool {
        print::lines(self.window.output()).iter().any(|line| line.text == text)
    }

    /// For a tab, which is painted and has no widget of its own.
    #[track_caller]
    pub fn click_text(&mut self, text: &str) {
        let lines = print::lines(self.window.output());
        let place = lines.iter().find(|line| line.text == text).unwrap().rect.center();
        self.drag(place, place);
    }

    pub fn act(&mut self, action: impl FnOnce(&mut Harness<Option<App>>)) {
        action(&mut self.window);
        self.actions += 1;
        self.settle();
    }

    #[track_caller]
    pub fn click(&mut self, label: &str) {
        self.window.get_all_by_label(label).last().unwrap().click();
        self.act(|_| {});
    }

    pub fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.act(|window| window.key_press_modifiers(modifiers, key));
    }

    /// Types over each field of a form.
    pub fn fill(&mut self, fields: &[(&str, &str)]) {
        self.act(|window| {
            for (label, text) in fields {
                window.get_by_role_and_label(egui::accesskit::Role::TextInput, label).focus();
                window.run_steps(2);
                window.event(Event::Text((*text).into()));
                window.key_press(Key::Enter);
                window.run_steps(2);
            }
        });
    }

    pub fn on_canvas(&self, x: f64, y: f64) -> Pos2 {
        self.app().views.editor.shown_with.unwrap().to_screen(Vector3::new(x, y, 0.0))
    }

    /// A click, if both places are the same.
    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        self.act(|window| {
            window.event(Event::PointerMoved(from));
            window.event(button(from, true));
            [from.lerp(to, 0.5), to]
                .into_iter()
                .filter(|_| from != to)
                .for_each(|place| window.event(Event::PointerMoved(place)));
            window.event(button(to, false));
        });
    }

    pub fn click_canvas(&mut self, x: f64, y: f64) {
        self.drag(self.on_canvas(x, y), self.on_canvas(x, y));
    }

    pub fn drag_across(&mut self, label: &str, from: f32, to: f32) {
        let rect = self.window.get_by_label(label).rect();
        self.drag(rect.lerp_inside([from, 0.5]), rect.lerp_inside([to, 0.5]));
    }

    pub fn iteration(&self) -> Option<usize> {
        Some(self.workspace().run.as_ref()?.progress?.iteration)
    }

    pub fn run_to_the_end(&mut self) {
        self.click("Run");
        self.wait_until(|user| user.workspace().run.is_none());
    }

    pub fn says(&self, text: &str) -> bool {
        self.window.query_all_by_label_contains(text).next().is_some()
    }

    pub fn error_of(&self, parameter: &str, truth: f64) -> f64 {
        (self.document().parameters[parameter].value / truth - 1.0).abs()
    }
}

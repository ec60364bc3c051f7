//! Where the tiles lie, as the user has left them.

use super::plans::{Plan, Split};
use super::tile::Tile;
use crate::outcome::Role;
use egui_tiles::{Container, Linear, LinearDir, TileId, Tiles, Tree};
use serde::{Deserialize, Serialize};
use std::collections::{HashMap, HashSet};

/// By the name of the plan.
#[derive(Default, Serialize, Deserialize)]
pub struct Layout(HashMap<String, Tree<Tile>>);

impl Layout {
    /// The plan's tiles, of which only the `filled` ones show. A lecture has two groups of them.
    pub fn tree(&mut self, plan: &Plan, filled: &[Tile], is_lecture: bool) -> &mut Tree<Tile> {
        let name =
            if is_lecture { format!("{} in a lecture", plan.name) } else { plan.name.into() };
        // An earlier version may have stored other tiles.
        let planned = HashSet::<Tile>::from_iter(plan.tiles());
        if self.0.get(&name).is_some_and(|tree| planned != panes(tree).map(|pane| pane.1).collect())
        {
            self.0.remove(&name);
        }
        let id = egui::Id::unique(("results", &name));
        let tree = self.0.entry(name).or_insert_with(|| {
            let mut tiles = Tiles::default();
            let root = if is_lecture {
                for_a_lecture(plan, &mut tiles)
            } else {
                lay_out(&plan.split, &mut tiles)
            };
            Tree::new(id, root, tiles)
        });
        if let Some(root) = tree.root {
            show_only(&mut tree.tiles, root, filled);
        }
        tree
    }
}

fn panes(tree: &Tree<Tile>) -> impl Iterator<Item = (TileId, Tile)> {
    tree.tiles.iter().filter_map(|(&id, _)| Some((id, *tree.tiles.get_pane(&id)?)))
}

pub fn is_in_front(tree: &Tree<Tile>, tile: Tile) -> bool {
    tree.active_tiles().iter().any(|id| tree.tiles.get_pane(id) == Some(&tile))
}

pub fn bring_to_front(tree: &mut Tree<Tile>, wanted: Tile) {
    let found = panes(tree).find(|&(id, tile)| tile == wanted && tree.is_visible(id));
    if let Some((id, _)) = found {
        tree.make_active(|other, _| other == id);
    }
}

/// Hides what is not `filled`, and each group that is left empty. False if that hides this tile.
fn show_only(tiles: &mut Tiles<Tile>, id: TileId, filled: &[Tile]) -> bool {
    let children = tiles.get_container(id).map(Container::children_vec).unwrap_or_default();
    let was_first = children.iter().copied().find(|&child| tiles.is_visible(child));
    let shown: Vec<TileId> =
        children.into_iter().filter(|&child| show_only(tiles, child, filled)).collect();
    // A tab that appears before all others is what the study has just found.
    if let Some(egui_tiles::Tile::Container(Container::Tabs(tabs))) = tiles.get_mut(id)
        && shown.first().copied() != was_first
        && tabs.active.is_none_or(|active| Some(active) == was_first || !shown.contains(&active))
    {
        tabs.active = shown.first().copied();
    }
    let is_visible =
        !shown.is_empty() || tiles.get_pane(&id).is_some_and(|pane| filled.contains(pane));
    tiles.set_visible(id, is_visible);
    is_visible
}

fn tabs(panes: impl IntoIterator<Item = Tile>, tiles: &mut Tiles<Tile>) -> TileId {
    let panes = panes.into_iter().map(|pane| tiles.insert_pane(pane)).collect();
    tiles.insert_tab_tile(panes)
}

fn lay_out(split: &Split, tiles: &mut Tiles<Tile>) -> TileId {
    let (direction, first, share, second) = match *split {
        Split::Tabs(panes) => return tabs(panes.iter().copied(), tiles),
        Split::Beside(first, share, second) => (LinearDir::Horizontal, first, share, second),
        Split::Above(first, share, second) => (LinearDir::Vertical, first, share, second),
    };
    let parts = [lay_out(first, tiles), lay_out(second, tiles)];
    tiles.insert_container(Linear::new_binary(direction, parts, share))
}

/// The plan's two leading tiles, each with some of the others behind it.
fn for_a_lecture(plan: &Plan, tiles: &mut Tiles<Tile>) -> TileId {
    let is_wide = |tile: &Tile| {
        use Role::*;
        matches!(
            tile,
            Tile::Figure(Response | Residual | Spectrum | Convergence | Map) | Tile::Numbers
        )
    };
    let others = plan.tiles().into_iter().filter(|tile| !plan.leading.contains(tile));
    let (mut wide, narrow): (Vec<Tile>, Vec<Tile>) = others.partition(is_wide);
    wide.sort_by_key(|&tile| tile == Tile::Numbers);
    let [first, second] = plan.leading;
    let parts = [(first, wide), (second, narrow)]
        .map(|(leading, rest)| tabs([leading].into_iter().chain(rest), tiles));
    // A bridge is long and flat.
    let (direction, share) = if first == Tile::Structure {
        (LinearDir::Vertical, 0.4)
    } else {
        (LinearDir::Horizontal, 0.63)
    };
    tiles.insert_container(Linear::new_binary(direction, parts, share))
}

//! A software renderer for the reference pictures, so that they need no graphics driver.
//! Like egui's own painters, it blends premultiplied colours without undoing their gamma.

use egui::epaint::{ImageData, Primitive, Vertex};
use egui::{ColorImage, Context, FullOutput, Pos2, Rect, TextureId, TexturesDelta, pos2};
use image::RgbaImage;
use std::collections::HashMap;

#[derive(Default)]
pub struct Rasteriser {
    textures: HashMap<TextureId, ColorImage>,
}

impl egui_kittest::TestRenderer for Rasteriser {
    fn handle_delta(&mut self, delta: &mut TexturesDelta) {
        for (id, changes) in &delta.set {
            for change in changes {
                let ImageData::Color(patch) = &change.image;
                let Some([left, top]) = change.pos else {
                    self.textures.insert(*id, ColorImage::clone(patch));
                    continue;
                };
                let texture = self.textures.get_mut(id).unwrap();
                for (row, pixels) in patch.pixels.chunks(patch.width()).enumerate() {
                    let start = (top + row) * texture.width() + left;
                    texture.pixels[start..][..pixels.len()].copy_from_slice(pixels);
                }
            }
        }
        self.textures.retain(|id, _| !delta.free.contains(id));
        delta.clear();
    }

    fn render(&mut self, context: &Context, output: &FullOutput) -> Result<RgbaImage, String> {
        let scale = output.pixels_per_point;
        let screen = context.content_rect() * scale;
        let [width, height] = [screen.width(), screen.height()].map(|side| side.round() as u32);
        let mut picture = RgbaImage::from_pixel(width, height, [0, 0, 0, 255].into());
        let screen = Rect::from_min_max(Pos2::ZERO, pos2(width as f32, height as f32));
        for clipped in context.tessellate(output.shapes.clone(), scale) {
            let Primitive::Mesh(mesh) = clipped.primitive else { continue };
            let texture = self.textures.get(&mesh.texture_id).ok_or("a texture is missing")?;
            let clip = (clipped.clip_rect * scale).intersect(screen);
            for triangle in mesh.triangles() {
                let corners = triangle.map(|index| mesh.vertices[index as usize]);
                let corners = corners.map(|corner| Vertex { pos: corner.pos * scale, ..corner });
                fill(&mut picture, clip, corners, texture);
            }
        }
        Ok(picture)
    }
}

/// Twice the signed area. It changes exactly its sign when `from` and `to` change places.
fn area(from: Pos2, to: Pos2, point: Pos2) -> f64 {
    let offset = |end: Pos2| [f64::from(end.x - point.x), f64::from(end.y - point.y)];
    let [a, b] = [offset(from), offset(to)];
    a[0] * b[1] - a[1] * b[0]
}

fn fill(picture: &mut RgbaImage, clip: Rect, mut corners: [Vertex; 3], texture: &ColorImage) {
    if area(corners[0].pos, corners[1].pos, corners[2].pos) < 0.0 {
        corners.swap(0, 1);
    }
    let [a, b, c] = corners.map(|corner| corner.pos);
    let edges = [(b, c), (c, a), (a, b)];
    // A pixel on an edge belongs to just one of the two triangles that share it.
    let owns = edges.map(|(from, to)| (from.y, from.x) < (to.y, to.x));
    let bounds = Rect::from_points(&[a, b, c]).expand(0.5).intersect(clip);
    for row in bounds.top().round() as u32..bounds.bottom().round() as u32 {
        for column in bounds.left().round() as u32..bounds.right().round() as u32 {
            let centre = pos2(column as f32 + 0.5, row as f32 + 0.5);
            let areas = edges.map(|(from, to)| area(from, to, centre));
            if (0..3).all(|edge| areas[edge] > 0.0 || (areas[edge] == 0.0 && owns[edge])) {
                let whole: f64 = areas.iter().sum();
                let source = shade(&corners, areas.map(|part| (part / whole) as f32), texture);
                let pixel = &mut picture.get_pixel_mut(column, row).0;
                for (below, above) in pixel[..3].iter_mut().zip(source) {
                    *below = (above + f32::from(*below) * (1.0 - source[3] / 255.0) + 0.5) as u8;
                }
            }
        }
    }
}

/// Glyphs lie on whole pixels, so the nearest texel does.
fn shade(corners: &[Vertex; 3], weights: [f32; 3], texture: &ColorImage) -> [f32; 4] {
    let mix = |of: &dyn Fn(&Vertex) -> f32| -> f32 {
        corners.iter().zip(weights).map(|(corner, weight)| weight * of(corner)).sum()
    };
    let [column, row] = [0, 1].map(|axis| {
        let size = texture.size[axis];
        ((mix(&|corner| corner.uv[axis]) * size as f32) as usize).min(size - 1)
    });
    let texel = texture[(column, row)];
    [0, 1, 2, 3]
        .map(|part| mix(&|corner| corner.color[part].into()) * f32::from(texel[part]) / 255.0)
}

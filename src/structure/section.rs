//! Cross-sections from their dimensions. Heights lie along the member's own y, widths along its z.
//!
//! Torsion constants follow Roark's formulas; shear areas, Cowper (1966) at a Poisson's ratio of zero.

use crate::signal::field::{Domain, Stored, Walk, defaults};
use crate::signal::units::Dimension;
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "N: Stored")]
pub enum Section<N> {
    Rectangle {
        width: N,
        height: N,
    },
    Circle {
        diameter: N,
    },
    Tube {
        diameter: N,
        wall: N,
    },
    Box {
        width: N,
        height: N,
        wall: N,
    },
    IBeam {
        width: N,
        height: N,
        flange: N,
        web: N,
    },
    Custom {
        area: N,
        #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
        iz: N,
        #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
        iy: N,
        #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
        torsion: N,
        /// Zero for five sixths of the area.
        #[serde(default = "defaults::zero", skip_serializing_if = "defaults::is_zero")]
        shear_area: N,
    },
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Properties {
    pub area: f64,
    /// For deflection along y, then along z.
    pub second_moments: [f64; 2],
    pub shear_areas: [f64; 2],
    pub torsion: f64,
}

impl<N> Section<N> {
    pub fn map<M>(&self, walk: &mut Walk<N, M>) -> Section<M> {
        let mut size =
            |name, number| walk.number(name, number, Dimension::LENGTH, Domain::Positive);
        match self {
            Self::Rectangle { width, height } => {
                Section::Rectangle { width: size("width", width), height: size("height", height) }
            }
            Self::Circle { diameter } => Section::Circle { diameter: size("diameter", diameter) },
            Self::Tube { diameter, wall } => {
                Section::Tube { diameter: size("diameter", diameter), wall: size("wall", wall) }
            }
            Self::Box { width, height, wall } => Section::Box {
                width: size("width", width),
                height: size("height", height),
                wall: size("wall", wall),
            },
            Self::IBeam { width, height, flange, web } => Section::IBeam {
                width: size("width", width),
                height: size("height", height),
                flange: size("flange", flange),
                web: size("web", web),
            },
            Self::Custom { area, iz, iy, torsion, shear_area } => {
                let power = |exponent| Dimension::LENGTH.pow(exponent);
                Section::Custom {
                    area: walk.number("area", area, power(2), Domain::Positive),
                    iz: walk.number("iz", iz, power(4), Domain::Magnitude),
                    iy: walk.number("iy", iy, power(4), Domain::Magnitude),
                    torsion: walk.number("torsion", torsion, power(4), Domain::Magnitude),
                    shear_area: walk.number("shear_area", shear_area, power(2), Domain::Magnitude),
                }
            }
        }
    }
}

impl Section<f64> {
    /// `None` if its walls are too thick for its outer dimensions.
    pub fn properties(&self) -> Option<Properties> {
        Some(match *self {
            Self::Rectangle { width, height } => rectangle(width, height),
            Self::Circle { diameter } => tube(diameter, 0.0),
            Self::Tube { diameter, wall } if 2.0 * wall <= diameter => {
                tube(diameter, diameter - 2.0 * wall)
            }
            Self::Box { width, height, wall } if 2.0 * wall < width.min(height) => {
                let (outer, inner) =
                    (rectangle(width, height), rectangle(width - 2.0 * wall, height - 2.0 * wall));
                let (across, up) = (width - wall, height - wall);
                Properties {
                    area: outer.area - inner.area,
                    second_moments: [0, 1]
                        .map(|i| outer.second_moments[i] - inner.second_moments[i]),
                    shear_areas: [2.0 * wall * up, 2.0 * wall * across],
                    torsion: 2.0 * wall * (across * up).powi(2) / (across + up),
                }
            }
            Self::IBeam { width, height, flange, web } if 2.0 * flange < height && web <= width => {
                let (plate, stem) =
                    (rectangle(width, flange), rectangle(web, height - 2.0 * flange));
                let offset = plate.area * ((height - flange) / 2.0).powi(2);
                Properties {
                    area: 2.0 * plate.area + stem.area,
                    second_moments: [
                        2.0 * (plate.second_moments[0] + offset) + stem.second_moments[0],
                        2.0 * plate.second_moments[1] + stem.second_moments[1],
                    ],
                    shear_areas: [web * height, 2.0 * plate.shear_areas[1]],
                    torsion: 2.0 * plate.torsion + stem.torsion,
                }
            }
            Self::Custom { area, iz, iy, torsion, shear_area } => {
                let shear_area = if shear_area > 0.0 { shear_area } else { area * 5.0 / 6.0 };
                Properties { area, second_moments: [iz, iy], shear_areas: [shear_area; 2], torsion }
            }
            _ => return None,
        })
    }
}

fn rectangle(width: f64, height: f64) -> Properties {
    let (area, thin) = (width * height, width.min(height));
    let aspect = thin / width.max(height);
    Properties {
        area,
        second_moments: [area * height * height / 12.0, area * width * width / 12.0],
        shear_areas: [area * 5.0 / 6.0; 2],
        torsion: area * thin * thin * (1.0 / 3.0 - 0.21 * aspect * (1.0 - aspect.powi(4) / 12.0)),
    }
}

fn tube(outer: f64, inner: f64) -> Properties {
    let area = PI / 4.0 * (outer * outer - inner * inner);
    let second_moment = PI / 64.0 * (outer.powi(4) - inner.powi(4));
    let hollow = (inner / outer).powi(2);
    let shear = 6.0 / (7.0 + 20.0 * hollow / (1.0 + hollow).powi(2));
    Properties {
        area,
        second_moments: [second_moment; 2],
        shear_areas: [shear * area; 2],
        torsion: 2.0 * second_moment,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn near(found: f64, table: f64, tolerance: f64) -> bool {
        (found / table - 1.0).abs() < tolerance
    }

    #[test]
    fn sections_match_the_steel_tables_less_their_fillets() {
        let ipe = Section::IBeam { width: 0.15, height: 0.3, flange: 0.0107, web: 0.0071 }
            .properties()
            .unwrap();
        assert!(near(ipe.area, 53.8e-4, 0.04) && near(ipe.second_moments[0], 8356e-8, 0.05));
        assert!(near(ipe.second_moments[1], 604e-8, 0.01));
        let square = Section::Box { width: 0.1, height: 0.1, wall: 0.005 }.properties().unwrap();
        assert!(near(square.second_moments[0], 279e-8, 0.03) && near(square.torsion, 439e-8, 0.03));
        let pipe = Section::Tube { diameter: 0.1143, wall: 0.005 }.properties().unwrap();
        assert!(near(pipe.second_moments[1], 257e-8, 0.002));
    }

    #[test]
    fn a_square_has_saint_venants_torsion_constant() {
        assert!(near(rectangle(2.0, 2.0).torsion, 0.1406 * 16.0, 0.003));
        assert!(Section::Tube { diameter: 1.0, wall: 0.6 }.properties().is_none());
    }
}

//! Flat patterns as pictures. Lines take the page's text colour.

use std::fmt::Write;

use crate::solid::Contour;
use crate::text::short_number;
use crate::unfold::FlatPattern;
use crate::unfold::model::{open_segments, segments};

impl FlatPattern {
    /// An SVG picture in millimetres: cuts solid, bends dashed with their notes, and marks blue.
    pub fn to_svg(&self) -> String {
        let ([low, high], letter) = (self.bounds(), self.length / 55.0);
        let [x, y] = [low.x - letter, -high.y - letter].map(number);
        let [width, height] = [high.x - low.x, high.y - low.y].map(|size| number(size + 2.0 * letter));
        let thin = r#"vector-effect="non-scaling-stroke""#;
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{x} {y} {width} {height}" role="img" aria-label="Flat pattern" font-family="sans-serif" font-size="{}" text-anchor="middle"><path d="{}" fill="#8883" fill-rule="evenodd" stroke="currentColor" {thin}/><path d="{}" fill="none" stroke="#3b82d0" {thin}/>"##,
            number(letter),
            path(&self.contours, segments),
            path(&self.marks, segments) + &path(&self.traces, open_segments),
        );
        for bend in &self.bends {
            let [[x1, y1], [x2, y2]] = bend.ends.map(|[x, y]| [x, -y]);
            let (colour, dashes) = if bend.up { ("#2b9348", "6 3") } else { ("#d9480f", "8 3 1 3") };
            let [x, y, turn] =
                [(x1 + x2) / 2.0, (y1 + y2) / 2.0, (y2 - y1).atan2(x2 - x1).to_degrees()].map(number);
            let [x1, y1, x2, y2] = [x1, y1, x2, y2].map(number);
            let _ = write!(
                svg,
                r#"<path d="M{x1} {y1}L{x2} {y2}" stroke="{colour}" stroke-dasharray="{dashes}" {thin}/><text transform="translate({x} {y}) rotate({turn})" dy="-0.3em" fill="{colour}">{}</text>"#,
                bend.note()
            );
        }
        svg + "</svg>"
    }
}

fn number(value: f64) -> String {
    short_number(value, 3)
}

fn path(contours: &[Vec<[f64; 3]>], segments: fn(&[[f64; 3]]) -> Contour) -> String {
    let mut path = String::new();
    for contour in contours.iter().map(|corners| segments(corners)) {
        for (at, segment) in contour.iter().enumerate() {
            let [from, to] =
                [segment.from, segment.to].map(|it| format!("{} {}", number(it.x), number(-it.y)));
            path += &if at == 0 { format!("M{from}") } else { String::new() };
            let _ = match segment.circle() {
                Some((_, radius)) => {
                    write!(path, "A{0} {0} 0 0 {1} {to}", number(radius), u8::from(segment.bulge < 0.0))
                }
                None => write!(path, "L{to}"),
            };
        }
    }
    path
}

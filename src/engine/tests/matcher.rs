use super::*;
use crate::language::program::RuleId;
use crate::terms::EdgeKinds;

struct Pattern {
    sorts: Vec<&'static str>,
    edges: Vec<(usize, usize, EdgeKinds)>,
}

impl Pattern {
    fn random(rng: &mut fastrand::Rng, size: usize) -> Self {
        // Few sorts and kinds make symmetric patterns common.
        let variety = rng.usize(1..=SORT_NAMES.len());
        let sorts = (0..size).map(|_| SORT_NAMES[rng.usize(..variety)]).collect();
        let mut edges = Vec::new();
        for b in 1..size {
            let joined = rng.usize(..b);
            for a in 0..b {
                if (a == joined && rng.f64() < 0.9) || rng.f64() < 0.25 {
                    edges.push((
                        a,
                        b,
                        if rng.usize(..variety) == 0 { EdgeKinds::ANY } else { EdgeKinds(rng.u8(1..8)) },
                    ));
                }
            }
        }
        rng.shuffle(&mut edges);
        Self { sorts, edges }
    }

    fn text(&self) -> String {
        let declared: Vec<_> =
            self.sorts.iter().enumerate().map(|(at, sort)| format!("v{at}: {sort}")).collect();
        let edges = self.edges.iter().map(|(a, b, kinds)| {
            let names: Vec<_> =
                Convexity::ALL.iter().filter(|kind| kinds.has(**kind)).map(|kind| kind.name()).collect();
            format!("; v{a} -{}- v{b}", names.join("|"))
        });
        let (declared, edges) = (declared.join(", "), edges.collect::<String>());
        format!(
            "relation embedding({declared}) {{ context {declared}{edges} }}\nfeature found {{ faces {declared}{edges} }}"
        )
    }

    fn naive(&self, sample: &Sample) -> BTreeSet<Vec<u32>> {
        let embeds = |faces: &Vec<u32>| {
            faces.iter().collect::<BTreeSet<_>>().len() == faces.len()
                && faces
                    .iter()
                    .zip(&self.sorts)
                    .all(|(face, sort)| sorts(sort).has(sample.leaves[*face as usize]))
                && self.edges.iter().all(|(a, b, kinds)| {
                    sample.edge(faces[*a], faces[*b]).is_some_and(|kind| kinds.has(kind))
                })
        };
        assignments(self.sorts.len(), sample.leaves.len() as u32).filter(embeds).collect()
    }

    fn by_vf2(&self, sample: &Sample) -> BTreeSet<Vec<u32>> {
        let query = Labelled {
            nodes: self.sorts.iter().map(|name| sorts(name)).collect(),
            edges: self.edges.clone(),
        };
        let edges = sample.edges.iter().map(|&(a, b, kind)| (a as usize, b as usize, kind)).collect();
        let data = Labelled { nodes: sample.leaves.clone(), edges };
        let search = vf2::subgraph_isomorphisms(&query, &data)
            .node_eq(|sorts, leaf| sorts.has(*leaf))
            .edge_eq(|kinds, kind| kinds.has(*kind));
        search.iter().map(|faces| faces.into_iter().map(|face| face as u32).collect()).collect()
    }

    /// Its embeddings, and the faces of its features, by our matcher.
    fn matched(&self, sample: &Sample) -> [BTreeSet<Vec<u32>>; 2] {
        sample.with_engine(&self.text(), &Limits::default(), |engine| {
            let mut features = BTreeSet::new();
            let found = engine.each_match(RuleId(0), |engine, _, frame| {
                let faces =
                    frame[..self.sorts.len()].iter().flat_map(|face| engine.pools.members(face).to_vec());
                features.insert(unordered(&faces.collect::<Vec<_>>()));
            });
            found.unwrap();
            [rows(engine, "embedding"), features]
        })
    }
}

fn unordered(faces: &[u32]) -> Vec<u32> {
    faces.iter().copied().collect::<BTreeSet<_>>().into_iter().collect()
}

struct Labelled<N, E> {
    nodes: Vec<N>,
    edges: Vec<(usize, usize, E)>,
}

impl<N, E> vf2::Graph for Labelled<N, E> {
    type NodeLabel = N;
    type EdgeLabel = E;

    fn is_directed(&self) -> bool {
        false
    }

    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn node_label(&self, node: usize) -> Option<&N> {
        self.nodes.get(node)
    }

    fn neighbors(&self, node: usize, _: vf2::Direction) -> impl Iterator<Item = usize> {
        self.edges.iter().filter(move |(a, b, _)| *a == node || *b == node).map(move |(a, b, _)| a + b - node)
    }

    fn contains_edge(&self, a: usize, b: usize) -> bool {
        self.edge_label(a, b).is_some()
    }

    fn edge_label(&self, a: usize, b: usize) -> Option<&E> {
        self.edges.iter().find(|edge| (edge.0, edge.1) == (a.min(b), a.max(b))).map(|edge| &edge.2)
    }
}

fn agrees_with(
    oracle: fn(&Pattern, &Sample) -> BTreeSet<Vec<u32>>,
    cases: u64,
    nodes: u32,
    density: f64,
    largest: usize,
) {
    let mut with_matches = 0;
    for seed in 0..cases {
        let mut rng = fastrand::Rng::with_seed(seed);
        let size = rng.usize(1..=largest);
        let (sample, pattern) = (Sample::random(&mut rng, nodes, density), Pattern::random(&mut rng, size));
        let ([embeddings, features], expected) = (pattern.matched(&sample), oracle(&pattern, &sample));
        assert_eq!(embeddings, expected, "seed {seed}: {}", pattern.text());
        assert_eq!(
            features,
            expected.iter().map(|faces| unordered(faces)).collect(),
            "seed {seed}: {}",
            pattern.text()
        );
        with_matches += u64::from(!expected.is_empty());
    }
    assert!(with_matches > cases / 2, "only {with_matches} cases had a match");
}

#[test]
fn the_matcher_agrees_with_a_naive_one() {
    agrees_with(Pattern::naive, 300, 7, 0.6, 4);
}

#[test]
fn the_matcher_agrees_with_vf2_on_graphs_with_a_hub() {
    agrees_with(Pattern::by_vf2, 60, 26, 0.12, 3);
    agrees_with(Pattern::by_vf2, 100, 9, 0.5, 5);
}

#[test]
fn symmetric_stars_and_rings_lose_no_match() {
    let any = EdgeKinds::ANY;
    let star = vec![(0, 1, any), (0, 2, any), (0, 3, any)];
    let ring = vec![(0, 1, any), (1, 2, any), (2, 3, any), (3, 0, any)];
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (sample, [a, b]) =
            (Sample::random(&mut rng, 7, 0.6), [(); 2].map(|()| rng.choice(SORT_NAMES).unwrap()));
        for (sorts, edges) in [(vec![a, b, b, b], star.clone()), (vec![a, b, a, b], ring.clone())] {
            let pattern = Pattern { sorts, edges };
            let expected = pattern.naive(&sample).iter().map(|faces| unordered(faces)).collect();
            assert_eq!(pattern.matched(&sample)[1], expected, "seed {seed}: {}", pattern.text());
        }
    }
}

#[test]
fn a_symmetric_pair_is_tried_in_one_order() {
    let sample = Sample::random(&mut fastrand::Rng::with_seed(1), 12, 0.4);
    let mut matches = 0;
    let rule = "feature pair { faces a: Face, b: Face; a -- b }";
    sample
        .with_engine(rule, &Limits::default(), |engine| engine.each_match(RuleId(0), |_, _, _| matches += 1))
        .unwrap();
    assert_eq!(matches, sample.edges.len());
}

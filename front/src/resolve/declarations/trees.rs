//! Arranges states in trees, and gives each tree the names of its indices, fields and methods.

use crate::diagnostic::Code;
use crate::program::{Family, Field, FieldId, Kind, MethodId, State, StateId, Tree, TreeId};
use crate::references::NameKind;
use crate::resolve::order::order;
use crate::resolve::report::{Checked, Report, cycle, duplicate, error, overloaded};
use crate::resolve::world::{Aliased, Member, World};
use crate::syntax::ast::{self, Declaration, Name, Permission};

pub fn plant(world: &mut World, report: &mut Report) {
    let errors = report.errors.len();
    let parents = parents(world, report);
    grow(world, &parents);
    for number in 0..world.families.len() {
        world.families[number].1 = add_family(world, world.families[number].0, report).ok();
    }
    world.misshapen |= report.errors.len() > errors;
}

pub fn add_members(world: &mut World, report: &mut Report) {
    spread_finals(world, report);
    for number in 0..world.fields.len() {
        add_field(world, FieldId(number as u32), report);
    }
    for number in 0..world.methods.len() {
        add_method(world, MethodId(number as u32), report);
    }
    for number in 0..world.fields.len() {
        require_final(world, FieldId(number as u32), report);
    }
}

/// A state whose parent is wrong becomes a root.
fn parents(world: &World, report: &mut Report) -> Vec<Option<StateId>> {
    let name = |number: usize| world.states[number].written.name;
    let mut parent_of = |state: &ast::State| {
        let written = state.parent?;
        let parent = world.state(written, report).ok()?;
        let declaration = name(parent.index()).span;
        if declaration.file == written.span.file {
            return Some(parent);
        }
        let message = format!(
            "`{}` is declared in another file, so it cannot get a case here",
            world.text(written)
        );
        let foreign =
            error(Code::StateTree, written.span, message).related(declaration, "declared here");
        report.fail(foreign.help(
            "a tree is declared within one file; keep such an object in a field of a new state",
        ));
        None
    };
    let mut parents: Vec<_> = world
        .states
        .iter()
        .map(|state| parent_of(state.written))
        .collect();
    let edges: Vec<_> = parents
        .iter()
        .map(|parent| Vec::from_iter(parent.map(StateId::index)))
        .collect();
    for (state, next) in order(&edges).cycles {
        let named = |number| (world.text(name(number)), name(number).span);
        report.fail(
            cycle("the state", named(state), named(next)).note("`case of` must lead up to a root"),
        );
        parents[state] = None;
    }
    parents
}

fn grow(world: &mut World, parents: &[Option<StateId>]) {
    let ids = || (0..parents.len() as u32).map(StateId);
    let mut cases = vec![Vec::new(); parents.len()];
    for id in ids() {
        if let Some(parent) = parents[id.index()] {
            cases[parent.index()].push(id);
        }
    }
    for id in ids() {
        let name = world.states[id.index()].written.name;
        world.program.states.push(State {
            attributes: world.attributes(&world.states[id.index()].written.attributes),
            name: world.full_name(name),
            span: name.span,
            tree: TreeId(0),
            parent: parents[id.index()],
            leaves: 0..0,
            is_leaf: cases[id.index()].is_empty(),
            fields: Vec::new(),
            methods: Vec::new(),
            invariants: Vec::new(),
            finals: Vec::new(),
        });
    }
    for root in ids().filter(|id| parents[id.index()].is_none()) {
        let tree = grow_from(world, root, &cases);
        world.program.trees.push(tree);
    }
}

fn grow_from(world: &mut World, root: StateId, cases: &[Vec<StateId>]) -> Tree {
    let id = TreeId(world.program.trees.len() as u32);
    let mut tree = Tree {
        root,
        states: Vec::new(),
        leaves: Vec::new(),
        fields: Vec::new(),
        family: None,
        must_finish: false,
    };
    let mut stack = vec![(root, 0, None)];
    while let Some((next, depth, hidden_by)) = stack.pop() {
        let entry = &mut world.states[next.index()];
        entry.depth = depth;
        entry.hidden_by = hidden_by.or(entry.written.private.then_some(next));
        let state = &mut world.program.states[next.index()];
        state.tree = id;
        state.leaves.start = tree.leaves.len() as u32;
        tree.leaves.extend(state.is_leaf.then_some(next));
        state.leaves.end = tree.leaves.len() as u32;
        tree.states.push(next);
        stack.extend(
            cases[next.index()]
                .iter()
                .rev()
                .map(|&case| (case, depth + 1, entry.hidden_by)),
        );
    }
    for &state in tree.states.iter().rev() {
        if let Some(&last) = cases[state.index()].last() {
            world.program.states[state.index()].leaves.end = world.program[last].leaves.end;
        }
    }
    tree.states.sort();
    tree
}

/// A tree must finish if it has a `final`. One with `for` counts only if what it names must finish.
fn spread_finals(world: &mut World, report: &mut Report) {
    let mut waiting = vec![Vec::new(); world.program.trees.len()];
    let mut finishing = Vec::new();
    for (entry, state) in world.states.iter().zip(&world.program.states) {
        for member in &entry.written.members {
            let Declaration::Final(written) = member else {
                continue;
            };
            let Some(held) = &written.held else {
                finishing.push(state.tree);
                continue;
            };
            let held = world.type_of(held, report);
            world.idle_finals.insert(written.span);
            if let Kind::Object(tree) = held.kind
                && held.permission != Some(Permission::Immutable)
            {
                waiting[tree.index()].push((state.tree, written.span));
            }
        }
    }
    while let Some(tree) = finishing.pop() {
        world.program.trees[tree.index()].must_finish = true;
        for (holder, span) in std::mem::take(&mut waiting[tree.index()]) {
            world.idle_finals.remove(&span);
            finishing.push(holder);
        }
    }
}

fn add_family(world: &mut World, family: &ast::Family, report: &mut Report) -> Checked<TreeId> {
    let state = world.state(family.root, report)?;
    let tree = world.program[state].tree;
    let root = world.tree_name(tree);
    let declaration = world.program[state].span;
    if world.program[state].parent.is_some() {
        let message = format!(
            "a family names the root of its tree, and `{}` is a case of another state",
            world.text(family.root)
        );
        return Err(report.fail(
            error(Code::StateTree, family.root.span, message).help(format!("write `-> {root}`")),
        ));
    }
    if let Some(first) = &world.program[tree].family {
        let second = error(
            Code::StateTree,
            family.name.span,
            format!("`{root}` has a family already"),
        );
        return Err(report.fail(
            second
                .related(first.span, "declared here")
                .help("put all of the indices in one family"),
        ));
    }
    if declaration.file != family.span.file {
        let message =
            format!("`{root}` is declared in another file, so it cannot get a family here");
        return Err(report.fail(
            error(Code::StateTree, family.root.span, message).related(declaration, "declared here"),
        ));
    }
    let mut indices = Vec::new();
    for name in family.index_names() {
        report.refer(name.span, name.span, NameKind::Index);
        add_member(world, tree, name, Member::Index(indices.len()), report);
        indices.push(world.text(name).to_owned());
    }
    let name = world.full_name(family.name);
    world.program.trees[tree.index()].family = Some(Family {
        name,
        span: family.span,
        indices,
        constraints: Vec::new(),
    });
    Ok(tree)
}

fn add_member(world: &mut World, tree: TreeId, name: Name, member: Member, report: &mut Report) {
    let (_, first) = *world
        .members
        .entry((tree, name.symbol))
        .or_insert((member, name.span));
    if first != name.span {
        let clash = duplicate(world.text(name), name.span.max(first), name.span.min(first));
        report.fail(
            clash.note("the fields and indices of all states of a tree share one set of names"),
        );
    }
}

fn add_field(world: &mut World, id: FieldId, report: &mut Report) {
    let (written, owner) = (
        world.fields[id.index()].written,
        world.fields[id.index()].owner,
    );
    let Aliased {
        kind, permission, ..
    } = world.type_of(&written.ty, report);
    let tree = world.program[owner].tree;
    report.refer(written.name.span, written.name.span, NameKind::Field);
    add_member(world, tree, written.name, Member::Field(id), report);
    world.program.trees[tree.index()].fields.push(id);
    world.program.states[owner.index()].fields.push(id);
    world.program.fields.push(Field {
        name: world.text(written.name).into(),
        span: written.name.span,
        owner,
        kind,
        object: None,
        unique: matches!(kind, Kind::Object(_)) && permission != Some(Permission::Immutable),
        private: written.private,
        default: None,
    });
}

fn add_method(world: &mut World, id: MethodId, report: &mut Report) {
    let (name, Some(owner)) = (
        world.methods[id.index()].written.name,
        world.methods[id.index()].owner,
    ) else {
        return;
    };
    let text = world.text(name);
    let declarations = world
        .tree_methods
        .entry((world.program[owner].tree, name.symbol))
        .or_default();
    let span_of = |method: MethodId| world.methods[method.index()].written.name.span;
    let mut nearby = declarations
        .iter()
        .rev()
        .take_while(|&&other| span_of(other) > world.program[owner].span);
    if let Some(&first) = nearby.find(|other| world.methods[other.index()].owner == Some(owner)) {
        report.fail(overloaded(text, name.span, span_of(first)));
        world.methods[first.index()].is_overloaded = true;
        return;
    }
    declarations.push(id);
    report.refer(name.span, span_of(declarations[0]), NameKind::Method);
    world.program.states[owner.index()].methods.push(id);
}

fn require_final(world: &World, id: FieldId, report: &mut Report) {
    let program = &world.program;
    let field = &program[id];
    let owner = program[field.owner].tree;
    if let Kind::Object(held) = field.kind
        && field.unique
        && program[held].must_finish
        && !program[owner].must_finish
    {
        let (owner, held) = (world.tree_name(owner), world.tree_name(held));
        let message =
            format!("`{owner}` holds a `{held}`, which must finish, but has no `final` of its own");
        let written = world.fields[id.index()]
            .written
            .ty
            .object()
            .map(|it| it.name);
        let name = &field.name;
        let help = match written.filter(|&it| world.alias(it).is_some()) {
            Some(alias) => format!(
                "add `final for {};` to a state in which `{name}` is finished or gone",
                world.text(alias)
            ),
            None => format!("add a `final` to a state in which `{name}` is finished or gone"),
        };
        report.fail(error(Code::NeedsFinal, field.span, message).help(help));
    }
}

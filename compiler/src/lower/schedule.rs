//! Drops dead nodes, moves invariant ones out of loops, and numbers the rest in order.

use super::{Function, Id, Node, Op};
use crate::ir::Type;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("{0:?} needs a uniform value, but it differs between lanes")]
pub struct NotUniform(pub Op);

pub fn finish(function: Function, mut order: Vec<Id>) -> Result<Function, NotUniform> {
    let live = find_live(&function, &order);
    order.retain(|id| live[id.index()]);
    let order = hoist(&function, &order);
    let floating = (0..function.nodes.len() as u32).map(Id).filter(|&id| live[id.index()] && function[id].op.floats());
    let order: Vec<_> = floating.chain(order).collect();
    let function = renumber(function, &order);
    function.nodes.iter().try_for_each(|node| check_uniformity(&function, node))?;
    Ok(function)
}

fn check_uniformity(function: &Function, node: &Node) -> Result<(), NotUniform> {
    let is_varying = |&id: &Id| function[id].varying;
    let is_faulty = match node.op {
        Op::MaskFromBits | Op::Call => node.operands().iter().any(is_varying),
        Op::Scatter(..) | Op::StoreLanes(..) => function[node.args[2 + usize::from(node.count > 3)]].ty == Type::Ptr,
        _ => node.ty == Type::Ptr && node.varying,
    };
    if is_faulty { Err(NotUniform(node.op)) } else { Ok(()) }
}

fn find_live(function: &Function, order: &[Id]) -> Vec<bool> {
    let mut live = vec![false; function.nodes.len()];
    let mut pending = vec![Id::FALSE, Id::TRUE, Id::ZERO];
    pending.extend(order.iter().filter(|&&id| function[id].op.is_control() || function[id].op.clobbers()));
    pending.iter().for_each(|id| live[id.index()] = true);
    while let Some(id) = pending.pop() {
        let node = &function[id];
        let inputs =
            if let Op::Phi(inputs) = node.op { &function.phi_inputs[inputs as usize] } else { node.operands() };
        for &input in inputs {
            if !std::mem::replace(&mut live[input.index()], true) {
                pending.push(input);
            }
        }
    }
    live
}

fn hoist(function: &Function, order: &[Id]) -> Vec<Id> {
    // A node's rank is its position, or that of the jump into the loop that it has moved out of.
    let mut ranks = vec![0_u32; function.nodes.len()];
    let mut open_loops: Vec<u32> = Vec::new();
    let mut moved = Vec::new();
    for (position, &id) in (0..).zip(order) {
        let node = &function[id];
        ranks[id.index()] = position;
        match node.op {
            Op::Loop => open_loops.push(position - 1),
            Op::Jump(edge) if function.edges[edge as usize].target < id => _ = open_loops.pop(),
            op if !open_loops.is_empty() && op.is_pure() => {
                let ready = node.operands().iter().map(|operand| ranks[operand.index()]).max().unwrap_or(0);
                let stays_with_gather = matches!(op, Op::Word(_)) && open_loops.binary_search(&ready).is_err();
                let entry = open_loops.get(open_loops.partition_point(|&entry| entry < ready));
                if let Some(&entry) = entry.filter(|_| !stays_with_gather) {
                    ranks[id.index()] = entry;
                    moved.push((entry, id));
                }
            }
            _ => {}
        }
    }
    moved.sort_by_key(|&(entry, _)| entry);
    let mut moved = moved.into_iter().peekable();
    let mut result = Vec::with_capacity(order.len());
    for (position, &id) in (0..).zip(order) {
        while let Some((_, id)) = moved.next_if(|&(entry, _)| entry == position) {
            result.push(id);
        }
        if ranks[id.index()] == position {
            result.push(id);
        }
    }
    result
}

fn renumber(mut function: Function, order: &[Id]) -> Function {
    let mut new_ids = vec![Id::NONE; function.nodes.len()];
    (0..).zip(order).for_each(|(position, id)| new_ids[id.index()] = Id(position));
    let rename = |id: &mut Id| *id = new_ids.get(id.index()).copied().unwrap_or(Id::NONE);
    let mut nodes: Vec<_> = order.iter().map(|&id| function[id]).collect();
    for node in &mut nodes {
        node.args[..node.count.into()].iter_mut().for_each(rename);
    }
    function.edges.iter_mut().for_each(|edge| rename(&mut edge.target));
    function.phi_inputs.iter_mut().flatten().for_each(rename);
    Function { nodes, ..function }
}

/** Masses on springs from a wall. Each gives its position to the right, and a force to the left. */
export function chainModel(masses: number): object {
  const systems: Record<string, object> = {};
  const connections: Record<string, string> = {};
  for (let number = 1; number <= masses; number++) {
    const hasLeft = number > 1;
    const hasRight = number < masses;
    systems[`mass${number}`] = {
      inputs: [...(hasLeft ? ['x_left'] : []), ...(hasRight ? ['pull'] : [])],
      states: { x: Math.sin(number), v: 0 },
      define: { spring: hasLeft ? 'k * (x - x_left)' : 'k * x' },
      derivatives: { x: 'v', v: `${hasRight ? 'pull' : '0'} - spring - 0.1 * v` },
      outputs: { position: 'x', tension: 'spring' },
    };
    if (hasLeft) connections[`mass${number}.x_left`] = `mass${number - 1}.position`;
    if (hasRight) connections[`mass${number}.pull`] = `mass${number + 1}.tension`;
  }
  return { format: 1, time: { stop: 5, step: 0.05 }, parameters: { k: 1 }, systems, connections };
}

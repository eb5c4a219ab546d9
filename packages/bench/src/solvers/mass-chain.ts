/**
 * A model of masses on springs from a wall, one system each, that all start displaced. Each gives
 * its motion to the right and a force to the left. With `addedMass` above 0, the force also depends
 * on the accelerations at both ends, which ties the whole chain into one algebraic loop.
 */
export function massChain(masses: number, addedMass: number): object {
  const systems: Record<string, object> = {};
  const connections: Record<string, string> = {};
  const motions = addedMass > 0 ? ['x', 'a'] : ['x'];
  for (let number = 1; number <= masses; number++) {
    const name = `mass${number}`;
    const fromLeft = number > 1 ? motions : [];
    const left = (motion: string): string => (number > 1 ? `${motion}_left` : '0');
    const hasRight = number < masses;
    const spring = `x - ${left('x')}`;
    systems[name] = {
      inputs: [...fromLeft.map(left), ...(hasRight ? ['pull'] : [])],
      states: { x: Math.sin(number), v: 0 },
      define: {
        force: `${hasRight ? 'pull' : '0'} - (${spring}) - 0.1 * v`,
        acceleration: addedMass > 0 ? `(force + b * ${left('a')}) / (1 + b)` : 'force',
      },
      derivatives: { x: 'v', v: 'acceleration' },
      outputs: {
        x: 'x',
        ...(addedMass > 0 && { a: 'acceleration' }),
        tension: addedMass > 0 ? `${spring} + b * (acceleration - ${left('a')})` : spring,
      },
    };
    for (const motion of fromLeft) {
      connections[`${name}.${left(motion)}`] = `mass${number - 1}.${motion}`;
    }
    if (hasRight) connections[`${name}.pull`] = `mass${number + 1}.tension`;
  }
  const time = { stop: 5, step: 0.02 };
  return { format: 1, time, parameters: { b: addedMass }, systems, connections };
}

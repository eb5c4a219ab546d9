import { InputError, type Member, type Place, type Port } from '@couplet/core';
import type { Model } from '@couplet/model';
import { quote, unknownName } from '@couplet/model/internal';

/** Checks the connections of module systems, whose ports are known only once they are made. */
export function checkModuleConnections(model: Model, members: readonly Member[]): void {
  const modules = new Map(
    members
      .filter((_, index) => model.systems[index].kind === 'module')
      .map((member) => [member.name, member]),
  );
  const refuse = (problem: string, place: Place = { file: model.file }): never => {
    throw new InputError(problem, place);
  };
  const checkPort = ({ system, name }: Port, side: 'input' | 'output', place?: Place): void => {
    const names = modules.get(system)?.[`${side}s`];
    if (!names || names.includes(name)) return;
    refuse(unknownName(side, name, names, ` of system ${quote(system)}`), place);
  };

  const connected = new Set<string>();
  for (const { input, output } of model.connections) {
    const key = `${input.system}.${input.name}`;
    const place = model.connectionPlaces?.get(key);
    checkPort(input, 'input', place);
    checkPort(output, 'output', place);
    connected.add(key);
  }
  for (const { name, inputs } of modules.values()) {
    const loose = inputs.map((input) => `${name}.${input}`).find((port) => !connected.has(port));
    if (loose) refuse(`The input ${quote(loose)} is not connected. Add it under 'connections'.`);
  }
}

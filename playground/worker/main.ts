/** The library runs here, so that neither compiling nor solving holds up the page. */
import { FieldError, type Jobs, type Reply } from '../protocol.js';

async function serve<Name extends keyof Jobs>(
  name: Name,
  input: Jobs[Name]['input'],
  port: MessagePort,
): Promise<void> {
  const reply = (message: Reply): void => port.postMessage(message);
  try {
    const { jobs } = await import('./jobs.js');
    reply({ result: await jobs[name](input, (update) => reply({ update })) });
  } catch (error) {
    const field = error instanceof FieldError ? error.field : undefined;
    reply({ error: error instanceof Error ? error.message : String(error), field });
  }
}

addEventListener('message', ({ data, ports }) => void serve(data.name, data.input, ports[0]));

// Loaded with --import, this moves a process's clock by the `shift` in its own URL, in milliseconds.
const shift = Number(new URL(import.meta.url).searchParams.get('shift'));
const realNow = Date.now;
const now = () => realNow() + shift;

Date.now = now;
globalThis.Date = new Proxy(Date, {
  construct: (target, args, newTarget) => Reflect.construct(target, args.length ? args : [now()], newTarget),
});

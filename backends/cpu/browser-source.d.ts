/** The compiled text of a script, which `scripts/browser-plugin.js` supplies. */
declare module 'source:*' {
  const text: string;
  export default text;
}

/** The text of a script with all that it imports, which `scripts/source-plugin.js` supplies. */
declare module 'source:*' {
  const text: string;
  export default text;
}

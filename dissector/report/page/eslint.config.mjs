import js from "@eslint/js";

export default [
  js.configs.recommended,
  {
    // The files are joined into one script and share its scope. tsc checks the names across them.
    files: ["*.js"],
    languageOptions: { sourceType: "script" },
    rules: {
      "no-undef": "off",
      "no-unused-vars": ["error", { vars: "local" }],
      "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property }))],
      eqeqeq: "error",
    },
  },
];

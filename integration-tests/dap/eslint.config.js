import js from "@eslint/js";
import ts from "typescript-eslint";

export default ts.config({ ignores: ["build/"] }, js.configs.recommended, ts.configs.strict, {
  rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
}, {
  // VS Code loads an extension as CommonJS.
  files: ["**/extension.js"],
  languageOptions: { sourceType: "commonjs" },
  rules: { "@typescript-eslint/explicit-function-return-type": "off", "@typescript-eslint/no-require-imports": "off" },
});

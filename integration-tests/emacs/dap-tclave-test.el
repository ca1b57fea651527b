;;; dap-tclave-test.el --- Drive tclave dap from dap-mode  -*- lexical-binding: t -*-

;;; Commentary:

;; .ci/emacs runs these in batch mode.  They use the commands that a person
;; would, and look at where the editor has put the point.

;;; Code:

(require 'ert)
(require 'dap-tclave)
(require 'dap-ui)

(defconst dap-tclave-test--programs
  (expand-file-name "integration-tests/debugger/" (getenv "TCLAVE_PROJECT")))

(defun dap-tclave-test--wait (what predicate)
  "Handle the adapter's messages until PREDICATE holds, or fail for want of WHAT."
  (let ((deadline (+ (float-time) 60)))
    (while (not (funcall predicate))
      (when (> (float-time) deadline)
        (ert-fail (format "no %s" what)))
      (accept-process-output nil 0.05))))

(defun dap-tclave-test--visit (name)
  "Open the program NAME."
  (find-file (expand-file-name name dap-tclave-test--programs)))

(defun dap-tclave-test--toggle-breakpoint (name line)
  "Set or remove a breakpoint in the program NAME at LINE."
  (dap-tclave-test--visit name)
  (goto-char (point-min))
  (forward-line (1- line))
  (dap-breakpoint-toggle))

(defun dap-tclave-test--stop-after (action)
  "Call ACTION, and give the file and line that the editor shows at the next stop."
  (let* ((place nil)
         (note (lambda (_)
                 (with-current-buffer (window-buffer)
                   (setq place (list (file-name-nondirectory buffer-file-name) (line-number-at-pos))))))
         (dap-stack-frame-changed-hook (list (lambda (session)
                                               (when (dap--debug-session-active-frame session)
                                                 (funcall note session))))))
    (funcall action)
    (dap-tclave-test--wait "stop" (lambda () place))
    place))

(defun dap-tclave-test--command (command)
  "A function that runs COMMAND as a key would."
  (lambda () (call-interactively command)))

(defun dap-tclave-test--evaluate (expression)
  "The value of EXPRESSION in the selected frame."
  (let* ((session (dap--cur-session))
         (frame (gethash "id" (dap--debug-session-active-frame session))))
    (gethash "result" (dap-request session "evaluate" :expression expression :frameId frame))))

(defun dap-tclave-test--finish ()
  "Let the program run to its end, and give its output."
  (let ((session (dap--cur-session)))
    (call-interactively #'dap-continue)
    (dap-tclave-test--wait "end" (lambda () (not (dap--session-running session))))
    (with-current-buffer (dap--debug-session-output-buffer session)
      (buffer-string))))

(ert-deftest dap-tclave-steps-from-a-plugin-into-its-application ()
  (dap-tclave-test--toggle-breakpoint "plugins/tally/main.tcl" 4)
  (dap-tclave-test--visit "app.tcl")
  (should (equal (dap-tclave-test--stop-after
                  (lambda () (dap-debug (list :type "tclave" :request "launch" :name "script"))))
                 '("main.tcl" 4)))
  (should (equal (dap-tclave-test--evaluate "$::words") "2"))
  (should (equal (dap-tclave-test--stop-after (dap-tclave-test--command #'dap-step-in)) '("app.tcl" 3)))
  (should (equal (dap-tclave-test--evaluate "message") "2 words so far"))
  (should (equal (dap-tclave-test--stop-after (dap-tclave-test--command #'dap-step-out)) '("main.tcl" 5)))
  (dap-tclave-test--toggle-breakpoint "plugins/tally/main.tcl" 4)
  (should (string-match-p "tally: 5 words so far" (dap-tclave-test--finish))))

(ert-deftest dap-tclave-calls-a-plugin-with-no-application ()
  (dap-tclave-test--toggle-breakpoint "plugins/tally/main.tcl" 4)
  (should (equal (dap-tclave-test--stop-after
                  (lambda ()
                    (dap-debug (list :type "tclave" :request "launch" :name "plugin"
                                     :plugin "${fileDirname}" :export "count" :args ["a b c"]))))
                 '("main.tcl" 4)))
  (should (equal (dap-tclave-test--stop-after (dap-tclave-test--command #'dap-next)) '("main.tcl" 5)))
  (dap-tclave-test--toggle-breakpoint "plugins/tally/main.tcl" 4)
  (should (string-match-p "log {3 words so far}" (dap-tclave-test--finish))))

;;; dap-tclave-test.el ends here

;;; dap-tclave.el --- Debug Tcl with dap-mode  -*- lexical-binding: t -*-

;;; Commentary:

;; Put this file on `load-path', add (require 'dap-tclave) to your init file,
;; and run `dap-debug' in a Tcl buffer.

;;; Code:

(require 'dap-mode)

(defcustom dap-tclave-program "tclave"
  "The tclave executable."
  :group 'dap-mode
  :type 'string)

(defun dap-tclave--missing (configuration)
  "The properties that CONFIGURATION lacks, for which the user may be asked."
  (cond ((equal (plist-get configuration :request) "attach")
         (unless (or (plist-get configuration :socket) (plist-get configuration :port))
           (list :socket (expand-file-name (read-file-name "Socket: ")))))
        ((plist-get configuration :plugin)
         (unless (plist-get configuration :export)
           (list :export (read-string "Export: "))))
        ((not (plist-get configuration :program))
         (list :program (buffer-file-name)))))

(defun dap-tclave--complete (configuration)
  "Fill in what CONFIGURATION leaves out."
  (append configuration
          (dap-tclave--missing configuration)
          (list :dap-server-path (list dap-tclave-program "dap"))))

(dap-register-debug-provider "tclave" #'dap-tclave--complete)

(dap-register-debug-template
 "Tclave: debug this script"
 (list :type "tclave" :request "launch" :name "Tclave"))
(dap-register-debug-template
 "Tclave: call this plugin"
 (list :type "tclave" :request "launch" :name "Tclave" :plugin "${fileDirname}"))
(dap-register-debug-template
 "Tclave: attach"
 (list :type "tclave" :request "attach" :name "Tclave"))

(provide 'dap-tclave)

;;; dap-tclave.el ends here

//! Tcl's private tables. Only the functions that are public too are here, and the rest fail by name.

use super::Table;
use super::missing::define_missing;

macro_rules! private_table {
    ($table:ident: $size:literal; public { $($slot:literal $name:ident)* } $($gap:literal $missing:ident)*) => {
        define_missing!(true: $($missing)*);

        pub(super) static $table: Table<$size> = Table::new(std::ptr::null(), &[
            $(($slot, crate::api::$name as *const ()),)*
            $(($gap, $missing as *const ()),)*
        ]);
    };
}

private_table! {
    INTERNAL_STUBS: 270;
    public {
        112 Tcl_AppendExportList  113 Tcl_CreateNamespace  114 Tcl_DeleteNamespace  115 Tcl_Export
        116 Tcl_FindCommand  117 Tcl_FindNamespace  120 Tcl_FindNamespaceVar  121 Tcl_ForgetImport
        122 Tcl_GetCommandFromObj  123 Tcl_GetCommandFullName  124 Tcl_GetCurrentNamespace
        125 Tcl_GetGlobalNamespace  126 Tcl_GetVariableFullName  127 Tcl_Import
        128 Tcl_PopCallFrame  129 Tcl_PushCallFrame  178 Tcl_SetStartupScript
        179 Tcl_GetStartupScript
    }
    3 TclAllocateFreeObjects  5 TclCleanupChildren  6 TclCleanupCommand  7 TclCopyAndCollapse
    8 TclCopyChannelOld  9 TclCreatePipeline  10 TclCreateProc  11 TclDeleteCompiledLocalVars
    12 TclDeleteVars  14 TclDumpMemoryInfo  16 TclExprFloatError  22 TclFindElement  23 TclFindProc
    24 TclFormatInt  25 TclFreePackageInfo  28 TclpGetDefaultStdChannel  31 TclGetExtension
    32 TclGetFrame  34 TclGetIntForIndex  37 TclGetLoadedPackages  38 TclGetNamespaceForQualName
    39 TclGetObjInterpProc  40 TclGetOpenMode  41 TclGetOriginalCommand  42 TclpGetUserHome
    44 TclGuessPackageName  45 TclHideUnsafeCommands  46 TclInExit  50 TclInitCompiledLocals
    51 TclInterpInit  53 TclInvokeObjectCommand  54 TclInvokeStringCommand  55 TclIsProc
    58 TclLookupVar  60 TclNeedSpace  61 TclNewProcBodyObj  62 TclObjCommandComplete
    63 TclObjInterpProc  64 TclObjInvoke  69 TclpAlloc  74 TclpFree  75 TclpGetClicks
    76 TclpGetSeconds  77 TclpGetTime  81 TclpRealloc  88 TclPrecTraceProc  89 TclPreventAliasLoop
    91 TclProcCleanupProc  92 TclProcCompileProc  93 TclProcDeleteProc  96 TclRenameCommand
    97 TclResetShadowedCmdRefs  98 TclServiceIdle  101 TclSetPreInitScript  102 TclSetupEnv
    103 TclSockGetPort  104 TclSockMinimumBuffersOld  108 TclTeardownNamespace
    109 TclUpdateReturnInfo  110 TclSockMinimumBuffers  111 Tcl_AddInterpResolvers
    118 Tcl_GetInterpResolvers  119 Tcl_GetNamespaceResolvers  130 Tcl_RemoveInterpResolvers
    131 Tcl_SetNamespaceResolvers  132 TclpHasSockets  133 TclpGetDate  138 TclGetEnv
    141 TclpGetCwd  142 TclSetByteCodeFromAny  143 TclAddLiteralObj  144 TclHideLiteral
    145 TclGetAuxDataType  146 TclHandleCreate  147 TclHandleFree  148 TclHandlePreserve
    149 TclHandleRelease  150 TclRegAbout  151 TclRegExpRangeUniChar  152 TclSetLibraryPath
    153 TclGetLibraryPath  156 TclRegError  157 TclVarTraceExists  158 TclSetStartupScriptFileName
    159 TclGetStartupScriptFileName  161 TclChannelTransform  162 TclChannelEventScriptInvoker
    163 TclGetInstructionTable  164 TclExpandCodeArray  165 TclpSetInitialEncodings
    166 TclListObjSetElement  167 TclSetStartupScriptPath  168 TclGetStartupScriptPath
    169 TclpUtfNcmp2  170 TclCheckInterpTraces  171 TclCheckExecutionTraces  172 TclInThreadExit
    173 TclUniCharMatch  175 TclCallVarTraces  176 TclCleanupVar  177 TclVarErrMsg
    182 TclpLocaltime  183 TclpGmtime  198 TclObjGetFrame  200 TclpObjRemoveDirectory
    201 TclpObjCopyDirectory  202 TclpObjCreateDirectory  203 TclpObjDeleteFile  204 TclpObjCopyFile
    205 TclpObjRenameFile  206 TclpObjStat  207 TclpObjAccess  208 TclpOpenFileChannel
    212 TclpFindExecutable  213 TclGetObjNameOfExecutable  214 TclSetObjNameOfExecutable
    215 TclStackAlloc  216 TclStackFree  217 TclPushStackFrame  218 TclPopStackFrame
    224 TclGetPlatform  225 TclTraceDictPath  226 TclObjBeingDeleted  227 TclSetNsPath
    229 TclPtrMakeUpvar  230 TclObjLookupVar  231 TclGetNamespaceFromObj  232 TclEvalObjEx
    233 TclGetSrcInfoForPc  234 TclVarHashCreateVar  235 TclInitVarHashTable
    236 TclBackgroundException  237 TclResetCancellation  238 TclNRInterpProc
    239 TclNRInterpProcCore  240 TclNRRunCallbacks  241 TclNREvalObjEx  242 TclNREvalObjv
    243 TclDbDumpActiveObjects  244 TclGetNamespaceChildTable  245 TclGetNamespaceCommandTable
    246 TclInitRewriteEnsemble  247 TclResetRewriteEnsemble  248 TclCopyChannel  249 TclDoubleDigits
    250 TclSetSlaveCancelFlags  251 TclRegisterLiteral  252 TclPtrGetVar  253 TclPtrSetVar
    254 TclPtrIncrObjVar  255 TclPtrObjMakeUpvar  256 TclPtrUnsetVar  257 TclStaticPackage
}

private_table! {
    INTERNAL_PLATFORM_STUBS: 32;
    public {
    }
    0 TclGetAndDetachPids  1 TclpCloseFile  2 TclpCreateCommandChannel  3 TclpCreatePipe
    4 TclpCreateProcess  5 TclUnixWaitForFile_  6 TclpMakeFile  7 TclpOpenFile  8 TclUnixWaitForFile
    9 TclpCreateTempFile  10 TclpReaddir  11 TclpLocaltime_unix  12 TclpGmtime_unix  13 TclpInetNtoa
    14 TclUnixCopyFile  15 TclMacOSXGetFileAttribute  16 TclMacOSXSetFileAttribute
    17 TclMacOSXCopyFileAttributes  18 TclMacOSXMatchType  19 TclMacOSXNotifierAddRunLoopMode
    22 TclpCreateTempFile_  29 TclWinCPUID  30 TclUnixOpenTemporaryFile
}

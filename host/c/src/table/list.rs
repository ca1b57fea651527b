//! The one list of Tcl's public functions, from which the tables and the library's exports are made.
//!
//! To implement a function, define it under its C name and move it out of `missing`.

/// Gives a macro each table's functions, by slot. Those of `UNLISTED` are only exported.
#[doc(hidden)]
#[macro_export]
macro_rules! functions {
    ($apply:ident) => {
        $apply! {
            TCL {
                0 Tcl_PkgProvideEx  1 Tcl_PkgRequireEx  2 Tcl_Panic  3 Tcl_Alloc  4 Tcl_Free
                5 Tcl_Realloc  6 Tcl_DbCkalloc  7 Tcl_DbCkfree  8 Tcl_DbCkrealloc
                9 Tcl_CreateFileHandler  10 Tcl_DeleteFileHandler  11 Tcl_SetTimer  12 Tcl_Sleep
                13 Tcl_WaitForEvent  14 Tcl_AppendAllObjTypes  15 Tcl_AppendStringsToObj
                16 Tcl_AppendToObj  17 Tcl_ConcatObj  18 Tcl_ConvertToType  19 Tcl_DbDecrRefCount
                20 Tcl_DbIncrRefCount  21 Tcl_DbIsShared  22 Tcl_DbNewBooleanObj
                23 Tcl_DbNewByteArrayObj  24 Tcl_DbNewDoubleObj  25 Tcl_DbNewListObj
                26 Tcl_DbNewLongObj  27 Tcl_DbNewObj  28 Tcl_DbNewStringObj  29 Tcl_DuplicateObj
                30 TclFreeObj  31 Tcl_GetBoolean  32 Tcl_GetBooleanFromObj
                33 Tcl_GetByteArrayFromObj  34 Tcl_GetDouble  35 Tcl_GetDoubleFromObj
                36 Tcl_GetIndexFromObj  37 Tcl_GetInt  38 Tcl_GetIntFromObj  39 Tcl_GetLongFromObj
                40 Tcl_GetObjType  41 Tcl_GetStringFromObj  42 Tcl_InvalidateStringRep
                43 Tcl_ListObjAppendList  44 Tcl_ListObjAppendElement  45 Tcl_ListObjGetElements
                46 Tcl_ListObjIndex  47 Tcl_ListObjLength  48 Tcl_ListObjReplace
                49 Tcl_NewBooleanObj  50 Tcl_NewByteArrayObj  51 Tcl_NewDoubleObj  52 Tcl_NewIntObj
                53 Tcl_NewListObj  54 Tcl_NewLongObj  55 Tcl_NewObj  56 Tcl_NewStringObj
                57 Tcl_SetBooleanObj  58 Tcl_SetByteArrayLength  59 Tcl_SetByteArrayObj
                60 Tcl_SetDoubleObj  61 Tcl_SetIntObj  62 Tcl_SetListObj  63 Tcl_SetLongObj
                64 Tcl_SetObjLength  65 Tcl_SetStringObj  66 Tcl_AddErrorInfo
                67 Tcl_AddObjErrorInfo  68 Tcl_AllowExceptions  69 Tcl_AppendElement
                70 Tcl_AppendResult  71 Tcl_AsyncCreate  72 Tcl_AsyncDelete  73 Tcl_AsyncInvoke
                74 Tcl_AsyncMark  75 Tcl_AsyncReady  76 Tcl_BackgroundError  77 Tcl_Backslash
                78 Tcl_BadChannelOption  79 Tcl_CallWhenDeleted  80 Tcl_CancelIdleCall  81 Tcl_Close
                82 Tcl_CommandComplete  83 Tcl_Concat  84 Tcl_ConvertElement
                85 Tcl_ConvertCountedElement  86 Tcl_CreateAlias  87 Tcl_CreateAliasObj
                88 Tcl_CreateChannel  89 Tcl_CreateChannelHandler  90 Tcl_CreateCloseHandler
                91 Tcl_CreateCommand  92 Tcl_CreateEventSource  93 Tcl_CreateExitHandler
                94 Tcl_CreateInterp  95 Tcl_CreateMathFunc  96 Tcl_CreateObjCommand
                97 Tcl_CreateSlave  98 Tcl_CreateTimerHandler  99 Tcl_CreateTrace
                100 Tcl_DeleteAssocData  101 Tcl_DeleteChannelHandler  102 Tcl_DeleteCloseHandler
                103 Tcl_DeleteCommand  104 Tcl_DeleteCommandFromToken  105 Tcl_DeleteEvents
                106 Tcl_DeleteEventSource  107 Tcl_DeleteExitHandler  108 Tcl_DeleteHashEntry
                109 Tcl_DeleteHashTable  110 Tcl_DeleteInterp  111 Tcl_DetachPids
                112 Tcl_DeleteTimerHandler  113 Tcl_DeleteTrace  114 Tcl_DontCallWhenDeleted
                115 Tcl_DoOneEvent  116 Tcl_DoWhenIdle  117 Tcl_DStringAppend
                118 Tcl_DStringAppendElement  119 Tcl_DStringEndSublist  120 Tcl_DStringFree
                121 Tcl_DStringGetResult  122 Tcl_DStringInit  123 Tcl_DStringResult
                124 Tcl_DStringSetLength  125 Tcl_DStringStartSublist  126 Tcl_Eof  127 Tcl_ErrnoId
                128 Tcl_ErrnoMsg  129 Tcl_Eval  130 Tcl_EvalFile  131 Tcl_EvalObj
                132 Tcl_EventuallyFree  133 Tcl_Exit  134 Tcl_ExposeCommand  135 Tcl_ExprBoolean
                136 Tcl_ExprBooleanObj  137 Tcl_ExprDouble  138 Tcl_ExprDoubleObj  139 Tcl_ExprLong
                140 Tcl_ExprLongObj  141 Tcl_ExprObj  142 Tcl_ExprString  143 Tcl_Finalize
                144 Tcl_FindExecutable  145 Tcl_FirstHashEntry  146 Tcl_Flush  147 Tcl_FreeResult
                148 Tcl_GetAlias  149 Tcl_GetAliasObj  150 Tcl_GetAssocData  151 Tcl_GetChannel
                152 Tcl_GetChannelBufferSize  153 Tcl_GetChannelHandle
                154 Tcl_GetChannelInstanceData  155 Tcl_GetChannelMode  156 Tcl_GetChannelName
                157 Tcl_GetChannelOption  158 Tcl_GetChannelType  159 Tcl_GetCommandInfo
                160 Tcl_GetCommandName  161 Tcl_GetErrno  162 Tcl_GetHostName  163 Tcl_GetInterpPath
                164 Tcl_GetMaster  165 Tcl_GetNameOfExecutable  166 Tcl_GetObjResult
                167 Tcl_GetOpenFile  168 Tcl_GetPathType  169 Tcl_Gets  170 Tcl_GetsObj
                171 Tcl_GetServiceMode  172 Tcl_GetSlave  173 Tcl_GetStdChannel
                174 Tcl_GetStringResult  175 Tcl_GetVar  176 Tcl_GetVar2  177 Tcl_GlobalEval
                178 Tcl_GlobalEvalObj  179 Tcl_HideCommand  180 Tcl_Init  181 Tcl_InitHashTable
                182 Tcl_InputBlocked  183 Tcl_InputBuffered  184 Tcl_InterpDeleted  185 Tcl_IsSafe
                186 Tcl_JoinPath  187 Tcl_LinkVar  189 Tcl_MakeFileChannel  190 Tcl_MakeSafe
                191 Tcl_MakeTcpClientChannel  192 Tcl_Merge  193 Tcl_NextHashEntry
                194 Tcl_NotifyChannel  195 Tcl_ObjGetVar2  196 Tcl_ObjSetVar2
                197 Tcl_OpenCommandChannel  198 Tcl_OpenFileChannel  199 Tcl_OpenTcpClient
                200 Tcl_OpenTcpServer  201 Tcl_Preserve  202 Tcl_PrintDouble  203 Tcl_PutEnv
                204 Tcl_PosixError  205 Tcl_QueueEvent  206 Tcl_Read  207 Tcl_ReapDetachedProcs
                208 Tcl_RecordAndEval  209 Tcl_RecordAndEvalObj  210 Tcl_RegisterChannel
                211 Tcl_RegisterObjType  212 Tcl_RegExpCompile  213 Tcl_RegExpExec
                214 Tcl_RegExpMatch  215 Tcl_RegExpRange  216 Tcl_Release  217 Tcl_ResetResult
                218 Tcl_ScanElement  219 Tcl_ScanCountedElement  220 Tcl_SeekOld  221 Tcl_ServiceAll
                222 Tcl_ServiceEvent  223 Tcl_SetAssocData  224 Tcl_SetChannelBufferSize
                225 Tcl_SetChannelOption  226 Tcl_SetCommandInfo  227 Tcl_SetErrno
                228 Tcl_SetErrorCode  229 Tcl_SetMaxBlockTime  230 Tcl_SetPanicProc
                231 Tcl_SetRecursionLimit  232 Tcl_SetResult  233 Tcl_SetServiceMode
                234 Tcl_SetObjErrorCode  235 Tcl_SetObjResult  236 Tcl_SetStdChannel  237 Tcl_SetVar
                238 Tcl_SetVar2  239 Tcl_SignalId  240 Tcl_SignalMsg  241 Tcl_SourceRCFile
                242 Tcl_SplitList  243 Tcl_SplitPath  244 Tcl_StaticPackage  245 Tcl_StringMatch
                246 Tcl_TellOld  247 Tcl_TraceVar  248 Tcl_TraceVar2  249 Tcl_TranslateFileName
                250 Tcl_Ungets  251 Tcl_UnlinkVar  252 Tcl_UnregisterChannel  253 Tcl_UnsetVar
                254 Tcl_UnsetVar2  255 Tcl_UntraceVar  256 Tcl_UntraceVar2  257 Tcl_UpdateLinkedVar
                258 Tcl_UpVar  259 Tcl_UpVar2  260 Tcl_VarEval  261 Tcl_VarTraceInfo
                262 Tcl_VarTraceInfo2  263 Tcl_Write  264 Tcl_WrongNumArgs  265 Tcl_DumpActiveMemory
                266 Tcl_ValidateAllMemory  267 Tcl_AppendResultVA  268 Tcl_AppendStringsToObjVA
                269 Tcl_HashStats  270 Tcl_ParseVar  271 Tcl_PkgPresent  272 Tcl_PkgPresentEx
                273 Tcl_PkgProvide  274 Tcl_PkgRequire  275 Tcl_SetErrorCodeVA  276 Tcl_VarEvalVA
                277 Tcl_WaitPid  278 Tcl_PanicVA  279 Tcl_GetVersion  280 Tcl_InitMemory
                281 Tcl_StackChannel  282 Tcl_UnstackChannel  283 Tcl_GetStackedChannel
                284 Tcl_SetMainLoop  286 Tcl_AppendObjToObj  288 Tcl_CreateThreadExitHandler
                289 Tcl_DeleteThreadExitHandler  290 Tcl_DiscardResult  291 Tcl_EvalEx
                292 Tcl_EvalObjv  293 Tcl_EvalObjEx  294 Tcl_ExitThread  295 Tcl_ExternalToUtf
                296 Tcl_ExternalToUtfDString  297 Tcl_FinalizeThread  298 Tcl_FinalizeNotifier
                299 Tcl_FreeEncoding  300 Tcl_GetCurrentThread  301 Tcl_GetEncoding
                302 Tcl_GetEncodingName  303 Tcl_GetEncodingNames  304 Tcl_GetIndexFromObjStruct
                305 Tcl_GetThreadData  306 Tcl_GetVar2Ex  307 Tcl_InitNotifier  308 Tcl_MutexLock
                309 Tcl_MutexUnlock  310 Tcl_ConditionNotify  311 Tcl_ConditionWait
                312 Tcl_NumUtfChars  313 Tcl_ReadChars  314 Tcl_RestoreResult  315 Tcl_SaveResult
                316 Tcl_SetSystemEncoding  317 Tcl_SetVar2Ex  318 Tcl_ThreadAlert
                319 Tcl_ThreadQueueEvent  320 Tcl_UniCharAtIndex  321 Tcl_UniCharToLower
                322 Tcl_UniCharToTitle  323 Tcl_UniCharToUpper  324 Tcl_UniCharToUtf
                325 Tcl_UtfAtIndex  326 Tcl_UtfCharComplete  327 Tcl_UtfBackslash
                328 Tcl_UtfFindFirst  329 Tcl_UtfFindLast  330 Tcl_UtfNext  331 Tcl_UtfPrev
                332 Tcl_UtfToExternal  333 Tcl_UtfToExternalDString  334 Tcl_UtfToLower
                335 Tcl_UtfToTitle  336 Tcl_UtfToUniChar  337 Tcl_UtfToUpper  338 Tcl_WriteChars
                339 Tcl_WriteObj  340 Tcl_GetString  341 Tcl_GetDefaultEncodingDir
                342 Tcl_SetDefaultEncodingDir  343 Tcl_AlertNotifier  344 Tcl_ServiceModeHook
                345 Tcl_UniCharIsAlnum  346 Tcl_UniCharIsAlpha  347 Tcl_UniCharIsDigit
                348 Tcl_UniCharIsLower  349 Tcl_UniCharIsSpace  350 Tcl_UniCharIsUpper
                351 Tcl_UniCharIsWordChar  352 Tcl_UniCharLen  353 Tcl_UniCharNcmp
                354 Tcl_UniCharToUtfDString  355 Tcl_UtfToUniCharDString  356 Tcl_GetRegExpFromObj
                357 Tcl_EvalTokens  358 Tcl_FreeParse  359 Tcl_LogCommandInfo  360 Tcl_ParseBraces
                361 Tcl_ParseCommand  363 Tcl_ParseQuotedString  364 Tcl_ParseVarName
                365 Tcl_GetCwd  366 Tcl_Chdir  367 Tcl_Access  368 Tcl_Stat  369 Tcl_UtfNcmp
                370 Tcl_UtfNcasecmp  371 Tcl_StringCaseMatch  372 Tcl_UniCharIsControl
                373 Tcl_UniCharIsGraph  374 Tcl_UniCharIsPrint  375 Tcl_UniCharIsPunct
                376 Tcl_RegExpExecObj  377 Tcl_RegExpGetInfo  378 Tcl_NewUnicodeObj
                379 Tcl_SetUnicodeObj  380 Tcl_GetCharLength  381 Tcl_GetUniChar  382 Tcl_GetUnicode
                383 Tcl_GetRange  384 Tcl_AppendUnicodeToObj  385 Tcl_RegExpMatchObj
                386 Tcl_SetNotifier  387 Tcl_GetAllocMutex  388 Tcl_GetChannelNames
                389 Tcl_GetChannelNamesEx  390 Tcl_ProcObjCmd  391 Tcl_ConditionFinalize
                392 Tcl_MutexFinalize  393 Tcl_CreateThread  394 Tcl_ReadRaw  395 Tcl_WriteRaw
                396 Tcl_GetTopChannel  397 Tcl_ChannelBuffered  398 Tcl_ChannelName
                399 Tcl_ChannelVersion  400 Tcl_ChannelBlockModeProc  401 Tcl_ChannelCloseProc
                402 Tcl_ChannelClose2Proc  403 Tcl_ChannelInputProc  404 Tcl_ChannelOutputProc
                405 Tcl_ChannelSeekProc  406 Tcl_ChannelSetOptionProc  407 Tcl_ChannelGetOptionProc
                408 Tcl_ChannelWatchProc  409 Tcl_ChannelGetHandleProc  410 Tcl_ChannelFlushProc
                411 Tcl_ChannelHandlerProc  412 Tcl_JoinThread  413 Tcl_IsChannelShared
                414 Tcl_IsChannelRegistered  417 Tcl_ClearChannelHandlers  418 Tcl_IsChannelExisting
                419 Tcl_UniCharNcasecmp  420 Tcl_UniCharCaseMatch  421 Tcl_FindHashEntry
                422 Tcl_CreateHashEntry  423 Tcl_InitCustomHashTable  424 Tcl_InitObjHashTable
                425 Tcl_CommandTraceInfo  426 Tcl_TraceCommand  427 Tcl_UntraceCommand
                428 Tcl_AttemptAlloc  429 Tcl_AttemptDbCkalloc  430 Tcl_AttemptRealloc
                431 Tcl_AttemptDbCkrealloc  432 Tcl_AttemptSetObjLength  433 Tcl_GetChannelThread
                434 Tcl_GetUnicodeFromObj  435 Tcl_GetMathFuncInfo  436 Tcl_ListMathFuncs
                437 Tcl_SubstObj  438 Tcl_DetachChannel  439 Tcl_IsStandardChannel
                440 Tcl_FSCopyFile  441 Tcl_FSCopyDirectory  442 Tcl_FSCreateDirectory
                443 Tcl_FSDeleteFile  445 Tcl_FSMatchInDirectory  446 Tcl_FSLink
                447 Tcl_FSRemoveDirectory  448 Tcl_FSRenameFile  449 Tcl_FSLstat  450 Tcl_FSUtime
                454 Tcl_FSStat  455 Tcl_FSAccess  456 Tcl_FSOpenFileChannel  457 Tcl_FSGetCwd
                458 Tcl_FSChdir  459 Tcl_FSConvertToPathType  460 Tcl_FSJoinPath
                461 Tcl_FSSplitPath  462 Tcl_FSEqualPaths  463 Tcl_FSGetNormalizedPath
                464 Tcl_FSJoinToPath  466 Tcl_FSGetTranslatedPath  467 Tcl_FSEvalFile
                469 Tcl_FSGetNativePath  470 Tcl_FSFileSystemInfo  471 Tcl_FSPathSeparator
                472 Tcl_FSListVolumes  476 Tcl_FSGetTranslatedStringPath  478 Tcl_FSGetPathType
                479 Tcl_OutputBuffered  481 Tcl_EvalTokensStandard  482 Tcl_GetTime
                483 Tcl_CreateObjTrace  484 Tcl_GetCommandInfoFromToken
                485 Tcl_SetCommandInfoFromToken  486 Tcl_DbNewWideIntObj  487 Tcl_GetWideIntFromObj
                488 Tcl_NewWideIntObj  489 Tcl_SetWideIntObj  490 Tcl_AllocStatBuf  491 Tcl_Seek
                492 Tcl_Tell  493 Tcl_ChannelWideSeekProc  494 Tcl_DictObjPut  495 Tcl_DictObjGet
                496 Tcl_DictObjRemove  497 Tcl_DictObjSize  498 Tcl_DictObjFirst
                499 Tcl_DictObjNext  500 Tcl_DictObjDone  501 Tcl_DictObjPutKeyList
                502 Tcl_DictObjRemoveKeyList  503 Tcl_NewDictObj  504 Tcl_DbNewDictObj
                505 Tcl_RegisterConfig  506 Tcl_CreateNamespace  507 Tcl_DeleteNamespace
                508 Tcl_AppendExportList  509 Tcl_Export  510 Tcl_Import  511 Tcl_ForgetImport
                512 Tcl_GetCurrentNamespace  513 Tcl_GetGlobalNamespace  514 Tcl_FindNamespace
                515 Tcl_FindCommand  516 Tcl_GetCommandFromObj  517 Tcl_GetCommandFullName
                518 Tcl_FSEvalFileEx  519 Tcl_SetExitProc  520 Tcl_LimitAddHandler
                521 Tcl_LimitRemoveHandler  522 Tcl_LimitReady  523 Tcl_LimitCheck
                524 Tcl_LimitExceeded  525 Tcl_LimitSetCommands  526 Tcl_LimitSetTime
                527 Tcl_LimitSetGranularity  528 Tcl_LimitTypeEnabled  529 Tcl_LimitTypeExceeded
                530 Tcl_LimitTypeSet  531 Tcl_LimitTypeReset  532 Tcl_LimitGetCommands
                533 Tcl_LimitGetTime  534 Tcl_LimitGetGranularity  535 Tcl_SaveInterpState
                536 Tcl_RestoreInterpState  537 Tcl_DiscardInterpState  538 Tcl_SetReturnOptions
                539 Tcl_GetReturnOptions  540 Tcl_IsEnsemble  541 Tcl_CreateEnsemble
                542 Tcl_FindEnsemble  543 Tcl_SetEnsembleSubcommandList
                544 Tcl_SetEnsembleMappingDict  545 Tcl_SetEnsembleUnknownHandler
                546 Tcl_SetEnsembleFlags  547 Tcl_GetEnsembleSubcommandList
                548 Tcl_GetEnsembleMappingDict  549 Tcl_GetEnsembleUnknownHandler
                550 Tcl_GetEnsembleFlags  551 Tcl_GetEnsembleNamespace
                554 Tcl_ChannelThreadActionProc  555 Tcl_NewBignumObj  556 Tcl_DbNewBignumObj
                557 Tcl_SetBignumObj  558 Tcl_GetBignumFromObj  559 Tcl_TakeBignumFromObj
                560 Tcl_TruncateChannel  561 Tcl_ChannelTruncateProc  562 Tcl_SetChannelErrorInterp
                563 Tcl_GetChannelErrorInterp  564 Tcl_SetChannelError  565 Tcl_GetChannelError
                566 Tcl_InitBignumFromDouble  567 Tcl_GetNamespaceUnknownHandler
                568 Tcl_SetNamespaceUnknownHandler  569 Tcl_GetEncodingFromObj
                570 Tcl_GetEncodingSearchPath  571 Tcl_SetEncodingSearchPath
                572 Tcl_GetEncodingNameFromEnvironment  573 Tcl_PkgRequireProc
                574 Tcl_AppendObjToErrorInfo  575 Tcl_AppendLimitedToObj  576 Tcl_Format
                577 Tcl_AppendFormatToObj  578 Tcl_ObjPrintf  579 Tcl_AppendPrintfToObj
                580 Tcl_CancelEval  581 Tcl_Canceled  582 Tcl_CreatePipe  583 Tcl_NRCreateCommand
                584 Tcl_NREvalObj  585 Tcl_NREvalObjv  586 Tcl_NRCmdSwap  587 Tcl_NRAddCallback
                588 Tcl_NRCallObjProc  589 Tcl_GetFSDeviceFromStat  590 Tcl_GetFSInodeFromStat
                591 Tcl_GetModeFromStat  592 Tcl_GetLinkCountFromStat  593 Tcl_GetUserIdFromStat
                594 Tcl_GetGroupIdFromStat  595 Tcl_GetDeviceTypeFromStat
                596 Tcl_GetAccessTimeFromStat  597 Tcl_GetModificationTimeFromStat
                598 Tcl_GetChangeTimeFromStat  599 Tcl_GetSizeFromStat  600 Tcl_GetBlocksFromStat
                601 Tcl_GetBlockSizeFromStat  602 Tcl_SetEnsembleParameterList
                603 Tcl_GetEnsembleParameterList  604 Tcl_ParseArgsObjv  605 Tcl_GetErrorLine
                606 Tcl_SetErrorLine  607 Tcl_TransferResult  608 Tcl_InterpActive
                609 Tcl_BackgroundException  610 Tcl_ZlibDeflate  611 Tcl_ZlibInflate
                612 Tcl_ZlibCRC32  613 Tcl_ZlibAdler32  614 Tcl_ZlibStreamInit
                615 Tcl_ZlibStreamGetCommandName  616 Tcl_ZlibStreamEof  617 Tcl_ZlibStreamChecksum
                618 Tcl_ZlibStreamPut  619 Tcl_ZlibStreamGet  620 Tcl_ZlibStreamClose
                621 Tcl_ZlibStreamReset  622 Tcl_SetStartupScript  623 Tcl_GetStartupScript
                624 Tcl_CloseEx  625 Tcl_NRExprObj  626 Tcl_NRSubstObj  627 Tcl_LoadFile
                628 Tcl_FindSymbol  629 Tcl_FSUnloadFile  630 Tcl_ZlibStreamSetCompressionDictionary
            } missing {
                287 Tcl_CreateEncoding  362 Tcl_ParseExpr  415 Tcl_CutChannel  416 Tcl_SpliceChannel
                444 Tcl_FSLoadFile  451 Tcl_FSFileAttrsGet  452 Tcl_FSFileAttrsSet
                453 Tcl_FSFileAttrStrings  465 Tcl_FSGetInternalRep  468 Tcl_FSNewNativePath
                473 Tcl_FSRegister  474 Tcl_FSUnregister  475 Tcl_FSData
                477 Tcl_FSGetFileSystemForPath  480 Tcl_FSMountsChanged  552 Tcl_SetTimeProc
                553 Tcl_QueryTimeProc
            }
            TOMMATH {
                0 TclBN_epoch  1 TclBN_revision  2 TclBN_mp_add  3 TclBN_mp_add_d  4 TclBN_mp_and
                5 TclBN_mp_clamp  6 TclBN_mp_clear  7 TclBN_mp_clear_multi  8 TclBN_mp_cmp
                9 TclBN_mp_cmp_d  10 TclBN_mp_cmp_mag  11 TclBN_mp_copy  12 TclBN_mp_count_bits
                13 TclBN_mp_div  14 TclBN_mp_div_d  15 TclBN_mp_div_2  16 TclBN_mp_div_2d
                18 TclBN_mp_exch  19 TclBN_mp_expt_d  20 TclBN_mp_grow  21 TclBN_mp_init
                22 TclBN_mp_init_copy  23 TclBN_mp_init_multi  24 TclBN_mp_init_set
                25 TclBN_mp_init_size  26 TclBN_mp_lshd  27 TclBN_mp_mod  28 TclBN_mp_mod_2d
                29 TclBN_mp_mul  30 TclBN_mp_mul_d  31 TclBN_mp_mul_2  32 TclBN_mp_mul_2d
                33 TclBN_mp_neg  34 TclBN_mp_or  35 TclBN_mp_radix_size  36 TclBN_mp_read_radix
                37 TclBN_mp_rshd  38 TclBN_mp_shrink  39 TclBN_mp_set  40 TclBN_mp_sqr
                41 TclBN_mp_sqrt  42 TclBN_mp_sub  43 TclBN_mp_sub_d  44 TclBN_mp_to_unsigned_bin
                45 TclBN_mp_to_unsigned_bin_n  46 TclBN_mp_toradix_n  47 TclBN_mp_unsigned_bin_size
                48 TclBN_mp_xor  49 TclBN_mp_zero  61 TclBN_mp_init_set_int  62 TclBN_mp_set_int
                63 TclBN_mp_cnt_lsb  64 TclBNInitBignumFromLong  65 TclBNInitBignumFromWideInt
                66 TclBNInitBignumFromWideUInt  67 TclBN_mp_expt_d_ex  68 TclBN_mp_set_ull
                69 TclBN_mp_get_mag_ull  70 TclBN_mp_set_ll  73 TclBN_mp_tc_and  74 TclBN_mp_tc_or
                75 TclBN_mp_tc_xor  76 TclBN_mp_signed_rsh  78 TclBN_mp_to_ubin
                80 TclBN_mp_to_radix
            } missing {
                17 TclBN_mp_div_3  50 TclBN_reverse  51 TclBN_fast_s_mp_mul_digs
                52 TclBN_fast_s_mp_sqr  53 TclBN_mp_karatsuba_mul  54 TclBN_mp_karatsuba_sqr
                55 TclBN_mp_toom_mul  56 TclBN_mp_toom_sqr  57 TclBN_s_mp_add
                58 TclBN_s_mp_mul_digs  59 TclBN_s_mp_sqr  60 TclBN_s_mp_sub  79 TclBN_mp_div_ld
            }
            UNLISTED {
                0 Tcl_FindNamespaceVar  0 Tcl_GetVariableFullName  0 Tcl_Main  0 Tcl_MainEx
                0 Tcl_PkgInitStubsCheck  0 Tcl_PopCallFrame  0 Tcl_PushCallFrame
            } missing {
                0 Tcl_GetMemoryInfo
            }
        }
    };
}

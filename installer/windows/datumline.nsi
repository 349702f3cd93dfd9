; The setup for one user, which needs no administrator. /S is silent, and /D=FOLDER chooses the place.
; installer/build.py defines VERSION, BUNDLE, ICON and OUT.
Unicode true
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma
Name "Datumline ${VERSION}"
OutFile "${OUT}"

!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\Datumline"
!define CLASSES "Software\Classes"
!define WINDOW "$INSTDIR\datumline-window.exe"
InstallDir "$LOCALAPPDATA\Programs\Datumline"
InstallDirRegKey HKCU "${UNINSTALL}" "InstallLocation"

!include MUI2.nsh
!include LogicLib.nsh
!include WinVer.nsh
!include x64.nsh
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Only what the setup wrote, so that a user's files in the same folder stay.
!macro RemoveProgram
  ${If} ${FileExists} "$INSTDIR\datumline.exe"
    ; A running program cannot be opened for writing, and must not lose its libraries.
    ClearErrors
    FileOpen $0 "$INSTDIR\datumline.exe" a
    FileClose $0
    FileOpen $0 "${WINDOW}" a
    FileClose $0
    ${If} ${Errors}
      MessageBox MB_OK|MB_ICONSTOP "Close Datumline, and then try again." /SD IDOK
      SetErrorLevel 2
      Abort
    ${EndIf}
    RMDir /r "$INSTDIR\_internal"
    Delete "$INSTDIR\datumline.exe"
    Delete "${WINDOW}"
    Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  ${EndIf}
!macroend

!macro RefreshAssociations
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

; Qt 6 needs this much.
Function .onInit
  ${IfNot} ${RunningX64}
  ${OrIfNot} ${AtLeastBuild} 17763
    MessageBox MB_OK|MB_ICONSTOP "Datumline needs 64-bit Windows 10, version 1809, or later." /SD IDOK
    SetErrorLevel 2
    Abort
  ${EndIf}
FunctionEnd

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"

  SetOutPath "$DOCUMENTS"  ; where the shortcuts start
  CreateDirectory "$SMPROGRAMS\Datumline"
  CreateShortcut "$SMPROGRAMS\Datumline\Datumline.lnk" "${WINDOW}"
  CreateShortcut "$SMPROGRAMS\Datumline\Datumline commands.lnk" "$SYSDIR\cmd.exe" \
    '/k set "PATH=$INSTDIR;%PATH%" & datumline --help'

  WriteRegStr HKCU "${CLASSES}\.datumline" "" "Datumline.Document"
  WriteRegStr HKCU "${CLASSES}\Datumline.Document" "" "Datumline document"
  WriteRegStr HKCU "${CLASSES}\Datumline.Document\DefaultIcon" "" "${WINDOW},0"
  WriteRegStr HKCU "${CLASSES}\Datumline.Document\shell\open\command" "" '"${WINDOW}" "%1"'
  WriteRegStr HKCU "${CLASSES}\.qif\OpenWithProgids" "Datumline.Document" ""
  !insertmacro RefreshAssociations

  WriteRegStr HKCU "${UNINSTALL}" "DisplayName" "Datumline"
  WriteRegStr HKCU "${UNINSTALL}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL}" "DisplayIcon" "${WINDOW}"
  WriteRegStr HKCU "${UNINSTALL}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL}" "NoModify" 1
  WriteRegDWORD HKCU "${UNINSTALL}" "NoRepair" 1
SectionEnd

; Documents, records, settings and %LOCALAPPDATA%\Datumline are left alone.
Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Datumline\Datumline.lnk"
  Delete "$SMPROGRAMS\Datumline\Datumline commands.lnk"
  RMDir "$SMPROGRAMS\Datumline"
  DeleteRegKey HKCU "${CLASSES}\.datumline"
  DeleteRegKey HKCU "${CLASSES}\Datumline.Document"
  DeleteRegValue HKCU "${CLASSES}\.qif\OpenWithProgids" "Datumline.Document"
  DeleteRegKey HKCU "${UNINSTALL}"
  !insertmacro RefreshAssociations
SectionEnd

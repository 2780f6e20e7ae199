; Inno Setup's recipe for the Windows installer. bundle.cmd runs it.
; The data folder lies elsewhere, so neither an upgrade nor uninstalling touches it.

#define Name "Neurorehab Workstation"

[Setup]
AppId=neurorehab-workstation
AppName={#Name}
AppVersion={#Version}
DefaultDirName={autopf}\{#Name}
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
SetupIconFile=..\build\bundle\icon.ico
UninstallDisplayIcon={app}\workstation-app.exe
OutputDir=..\dist
OutputBaseFilename=neurorehab-workstation-{#Version}-setup
WizardStyle=modern

[InstallDelete]
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "..\dist\neurorehab-workstation\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\{#Name}"; Filename: "{app}\workstation-app.exe"
Name: "{autodesktop}\{#Name}"; Filename: "{app}\workstation-app.exe"

[Run]
Filename: "{app}\workstation-app.exe"; Description: "Open {#Name}"; Flags: postinstall nowait skipifsilent

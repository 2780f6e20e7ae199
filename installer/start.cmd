@echo off
rem Installs what is missing and opens the app.
setlocal
set "VENV=%~dp0..\.venv"
call "%~dp0setup.cmd" || goto failed
"%BIN%\workstation.exe" %* || goto failed
exit /b 0

:failed
pause
exit /b 1

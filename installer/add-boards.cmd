@echo off
rem Adds the extra "boards", with which OpenBCI and Unicorn amplifiers connect directly.
setlocal
set "VENV=%~dp0..\.venv"
call "%~dp0setup.cmd" [boards] || goto failed
echo OpenBCI and Unicorn amplifiers can be connected once the app is started again.
pause
exit /b 0

:failed
pause
exit /b 1

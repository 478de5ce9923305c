// Stands for zig.exe under Wine: has Linux's Python run zig.py, and passes on what that wrote.
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

static char* utf8(const wchar_t* wide) {
  const int size = WideCharToMultiByte(CP_UTF8, 0, wide, -1, NULL, 0, NULL, NULL);
  char* text = malloc(size);
  WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, size, NULL, NULL);
  return text;
}

int wmain(int count, wchar_t** given) {
  wchar_t folder[4096], log[MAX_PATH];
  GetTempPathW(MAX_PATH, folder);
  GetTempFileNameW(folder, L"zig", 0, log);
  GetCurrentDirectoryW(4096, folder);
  const char** arguments = calloc(count + 5, sizeof(char*));
  arguments[0] = PYTHON, arguments[1] = "-I", arguments[2] = SCRIPT;
  arguments[3] = utf8(folder), arguments[4] = utf8(log);
  for (int k = 1; k < count; k++) arguments[k + 4] = utf8(given[k]);
  int (*spawn)(const char**, int wait) = (void*)GetProcAddress(GetModuleHandleA("ntdll"), "__wine_unix_spawnvp");
  const int status = spawn(arguments, 1);
  FILE* file = _wfopen(log, L"rb");
  for (int byte; (byte = getc(file)) != EOF;) putchar(byte);
  fclose(file);
  DeleteFileW(log);
  return status;
}

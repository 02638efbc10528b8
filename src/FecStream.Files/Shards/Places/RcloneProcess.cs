using System.ComponentModel;
using System.Diagnostics;
using System.Text.RegularExpressions;

namespace FecStream.Files;

/// <summary>One run of rclone, without a shell. Disposing kills it if it is still running.</summary>
internal sealed partial class RcloneProcess : IDisposable
{
    // rclone's documented exit codes.
    private const int FolderNotFound = 3;
    private const int FileNotFound = 4;

    private const int MaxMessageLength = 300;

    // A prompt for a password would read standard input, which carries our data.
    private static readonly string[] Flags = ["--ask-password=false", "--retries=1", "--low-level-retries=3"];

    // rclone also takes options from RCLONE_* variables, which a user may have set for other work. These ones would
    // write to standard output, hide files, cut a download, or skip a step and still report success.
    private static readonly string[] HarmfulOptions =
    [
        "PROGRESS", "PROGRESS_TERMINAL_TITLE", "INTERACTIVE", "USE_JSON_LOG", "DRY_RUN", "UPDATE", "IGNORE_EXISTING",
        "IMMUTABLE", "BACKUP_DIR", "SUFFIX", "COMPARE_DEST", "COPY_DEST", "EXCLUDE", "EXCLUDE_FROM",
        "EXCLUDE_IF_PRESENT", "INCLUDE", "INCLUDE_FROM", "FILTER", "FILTER_FROM", "FILES_FROM", "FILES_FROM_RAW",
        "MIN_AGE", "MAX_AGE", "MIN_SIZE", "MAX_SIZE", "MAX_DEPTH", "RECURSIVE", "DIRS_ONLY", "STAT", "HEAD", "TAIL",
        "DISCARD", "SEPARATOR", "SIZE", "NAME_TRANSFORM", "HASH_FILTER", "METADATA_EXCLUDE", "METADATA_EXCLUDE_FROM",
        "METADATA_INCLUDE", "METADATA_INCLUDE_FROM", "METADATA_FILTER", "METADATA_FILTER_FROM",
    ];

    private readonly Process _process;
    private readonly Thread _errorReader;
    private string _lastError = "";
    private int _isDisposed;

    /// <param name="program">The name or path of rclone.</param>
    /// <param name="command">The command and its options.</param>
    /// <param name="paths">The operands. They follow "--", so that none can be taken for an option.</param>
    public RcloneProcess(string program, string[] command, string[] paths)
    {
        ProcessStartInfo start = new(Locate(program), [.. command, .. Flags, "--", .. paths])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(HarmfulOptions, option => start.Environment.Remove($"RCLONE_{option}"));
        try
        {
            _process = Process.Start(start)!;
        }
        catch (Win32Exception failure)
        {
            string reason = new Win32Exception(failure.NativeErrorCode).Message;
            throw new IOException($"'{program}' cannot be started: {reason}", failure);
        }

        (Input, Output) = (_process.StandardInput.BaseStream, _process.StandardOutput.BaseStream);
        _errorReader = new Thread(KeepLastError) { IsBackground = true, Name = "rclone errors" };
        _errorReader.Start(_process.StandardError);
    }

    public Stream Input { get; }

    public Stream Output { get; }

    public bool IsDisposed => Volatile.Read(ref _isDisposed) != 0;

    /// <summary>Ends the input, and waits for rclone to exit.</summary>
    /// <exception cref="IOException">rclone failed. The message is the last that it printed.</exception>
    public void Finish()
    {
        FileErrors.Try(Input.Dispose);
        _process.WaitForExit();
        if (_process.ExitCode == 0)
        {
            return;
        }

        // A program that rclone started, such as ssh, may keep standard error open.
        _errorReader.Join(TimeSpan.FromSeconds(1));
        throw new IOException(_process.ExitCode switch
        {
            FolderNotFound => "there is no such folder",
            FileNotFound => "there is no such file",
            int code => $"rclone exited with status {code}: {Volatile.Read(ref _lastError)}".TrimEnd(':', ' ', '.'),
        });
    }

    /// <summary>Kills rclone, which ends any read or write that waits for it. Safe to call from any thread.</summary>
    public void Kill()
    {
        try
        {
            _process.Kill(entireProcessTree: !_process.HasExited);
        }
        catch (Exception failure) when (failure is InvalidOperationException or Win32Exception or AggregateException)
        {
            // It has ended already.
        }
    }

    public void Dispose()
    {
        if (Interlocked.Exchange(ref _isDisposed, 1) == 0)
        {
            // The input is closed after the kill, or rclone would store what it has received as a whole file.
            Kill();
            FileErrors.Try(Input.Dispose);
            Output.Dispose();
            _process.Dispose();
        }
    }

    // .NET would also look in the current folder, where anyone's file could be called rclone.
    private static string Locate(string program)
    {
        if (Path.GetFileName(program) != program)
        {
            return Path.GetFullPath(program);
        }

        string file = OperatingSystem.IsWindows() && !Path.HasExtension(program) ? program + ".exe" : program;
        return (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Where(Path.IsPathFullyQualified)
            .Select(folder => Path.Join(folder, file))
            .FirstOrDefault(File.Exists)
            ?? throw new IOException($"a remote place needs {program}, which is not installed or not on the PATH");
    }

    [GeneratedRegex(@"\A[0-9/]+ [0-9:.]+ ((NOTICE|ERROR|CRITICAL) *: )?")]
    private static partial Regex TimeAndLevel();

    private void KeepLastError(object? errors)
    {
        using StreamReader reader = (StreamReader)errors!;
        FileErrors.Try(() =>
        {
            char[] line = new char[MaxMessageLength];
            for (int length = 0, next = 0; next >= 0;)
            {
                next = reader.Read();
                bool endsLine = next is < 0 or '\n' or '\r';
                if (endsLine && length > 0)
                {
                    Volatile.Write(ref _lastError, TimeAndLevel().Replace(new string(line, 0, length), ""));
                    length = 0;
                }
                else if (!endsLine && length < line.Length)
                {
                    line[length++] = (char)next;
                }
            }
        });
    }
}

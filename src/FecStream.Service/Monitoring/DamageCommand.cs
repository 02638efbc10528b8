using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>
/// Runs the user's OnDamage program once for each folder event, one at a time, with the event as JSON on its standard
/// input.
/// </summary>
/// <remarks>The command is asked for at each event, so that waiting events survive a change of it.</remarks>
internal sealed partial class DamageCommand(
    Func<IReadOnlyList<string>> getCommand, string folder, TimeProvider time, ILogger logger)
    : BackgroundService
{
    private const int MaxWaiting = 1000;

    private static readonly TimeSpan ProgramTimeout = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan ShutdownGracePeriod = TimeSpan.FromSeconds(3);

    private readonly Channel<string> _events = Channel.CreateBounded<string>(MaxWaiting);

    public void Announce(FolderEvent folderEvent)
    {
        JsonObject json = new()
        {
            ["event"] = folderEvent.Kind,
            ["reason"] = JsonNames.Of(folderEvent.Reason),
            ["time"] = time.GetUtcNow(),
            ["folder"] = folderEvent.Folder,
            ["message"] = folderEvent.Message,
            ["files"] = new JsonArray([.. folderEvent.Files.Select(file => new JsonObject
            {
                ["path"] = file.Path,
                ["status"] = StatusOf(file, folderEvent),
                ["cause"] = JsonNames.Of(file.Cause),
                ["restorable"] = file.IsRestorable,
                ["restored"] = file.WasRestored,
                ["keptAs"] = file.KeptAs,
                ["error"] = file.Error,
                ["undoRecord"] = file.UndoRecord,
                ["command"] = folderEvent.Commands.GetValueOrDefault(file.Path),
                ["pathBytes"] = JsonNames.BytesOf(file.Path),
            })]),
        };
        if (!_events.Writer.TryWrite(json.ToJsonString() + "\n"))
        {
            LogFailed(getCommand()[0], $"{MaxWaiting} events are waiting for it, so one is dropped");
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using CancellationTokenSource end = new(Timeout.InfiniteTimeSpan, time);
        using CancellationTokenRegistration stop = stoppingToken.Register(() =>
        {
            _events.Writer.TryComplete();
            end.CancelAfter(ShutdownGracePeriod);
        });
        await foreach (string json in _events.Reader.ReadAllAsync(CancellationToken.None).ConfigureAwait(false))
        {
            string? failure = end.IsCancellationRequested
                ? "the service is stopping"
                : await RunAsync(json, end.Token).ConfigureAwait(false);
            if (failure is not null)
            {
                LogFailed(getCommand()[0], failure);
            }
        }
    }

    private static string StatusOf(FileReport file, FolderEvent folderEvent) => (folderEvent.Kind, file.Status) switch
    {
        ("written", _) => "modified",
        (_, FileStatus.Unreadable) => "unreadable",
        _ => "damaged",
    };

    // Write errors are ignored, because the program may exit without reading its input.
    private static async Task WriteInputAsync(Stream input, string json)
    {
        try
        {
            await using (input.ConfigureAwait(false))
            {
                await input.WriteAsync(Encoding.UTF8.GetBytes(json)).ConfigureAwait(false);
            }
        }
        catch (Exception failure) when (failure is IOException or ObjectDisposedException)
        {
        }
    }

    // Returns the reason why the program failed, or null if it succeeded.
    private async Task<string?> RunAsync(string json, CancellationToken end)
    {
        IReadOnlyList<string> command = getCommand();
        ProcessStartInfo start =
            new(command[0], command.Skip(1)) { RedirectStandardInput = true, WorkingDirectory = folder };
        using CancellationTokenSource timeout = new(ProgramTimeout, time);
        using CancellationTokenSource either = CancellationTokenSource.CreateLinkedTokenSource(timeout.Token, end);
        try
        {
            using Process process = Process.Start(start)!;
            Stream input = process.StandardInput.BaseStream;
            _ = Task.Run(() => WriteInputAsync(input, json), CancellationToken.None);
            await process.WaitForExitAsync(either.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!process.HasExited)
            {
                process.Kill(entireProcessTree: true);
                return "it took too long, and was killed";
            }

            return process.ExitCode == 0 ? null : $"it ended with exit code {process.ExitCode}";
        }
        catch (Exception failure) when (failure is Win32Exception or AggregateException)
        {
            return failure.Message;
        }
    }

    [LoggerMessage(LogLevel.Error, "The OnDamage command {Program} failed: {Reason}")]
    private partial void LogFailed(string program, string reason);
}

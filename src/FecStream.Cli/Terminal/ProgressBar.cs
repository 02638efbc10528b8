using Spectre.Console;

namespace FecStream.Cli;

/// <summary>A progress snapshot: the current activity, the amount done, and the total amount if it is known.</summary>
internal readonly record struct ProgressState(string Verb, long Done, long? Total);

/// <summary>Draws a progress bar on standard error, with the transfer rate and the remaining time.</summary>
internal static class ProgressBar
{
    private static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);

    /// <summary>
    /// Shows progress until the task completes, fails or is cancelled. Each new activity gets a new bar. A task that
    /// finishes quickly gets no bar.
    /// </summary>
    public static async Task ShowWhileAsync(Task work, Func<ProgressState> state, bool inBytes = true)
    {
        await Task.WhenAny(work, Task.Delay(Delay));
        while (!work.IsCompleted)
        {
            await DrawAsync(work, state, inBytes);
        }
    }

    private static Task DrawAsync(Task work, Func<ProgressState> state, bool inBytes)
    {
        IAnsiConsole terminal = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
        });
        (string verb, _, long? total) = state();
        ProgressColumn[] share = total is null ? [] : [new ProgressBarColumn { Width = 24 }, new PercentageColumn()];
        ProgressColumn time = total is null ? new ElapsedTimeColumn() : new RemainingTimeColumn();
        ProgressColumn[] speed = inBytes ? [new TransferSpeedColumn()] : [];
        ProgressColumn[] columns = [new TaskDescriptionColumn(), .. share, .. speed, time];
        return terminal.Progress().AutoClear(true).Columns(columns).StartAsync(async context =>
        {
            ProgressTask bar = context.AddTask(verb, maxValue: total ?? long.MaxValue);
            while (!work.IsCompleted && state() is var now && (now.Verb, now.Total) == (verb, total))
            {
                bar.Value = now.Done;
                bar.Description = inBytes ? $"{verb} {Humanize.Size(now.Done)}" : verb;
                await Task.WhenAny(work, Task.Delay(Tick));
            }
        });
    }
}

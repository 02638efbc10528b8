using Spectre.Console;

namespace FecStream.Cli;

/// <summary>Shows how far a run has read its input, with the rate and the time left.</summary>
internal static class ProgressBar
{
    private static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);

    /// <summary>Draws the bar until the work ends, however it ends. Work that is over at once gets no bar.</summary>
    public static async Task ShowWhileAsync(Task work, string verb, long? total, Func<long> done)
    {
        if (await Task.WhenAny(work, Task.Delay(Delay)) != work)
        {
            await DrawAsync(work, verb, total, done);
        }
    }

    private static Task DrawAsync(Task work, string verb, long? total, Func<long> done)
    {
        IAnsiConsole terminal = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
        });
        ProgressColumn[] columns = total is null
            ? [new TaskDescriptionColumn(), new TransferSpeedColumn(), new ElapsedTimeColumn()]
            : [new TaskDescriptionColumn(), new ProgressBarColumn { Width = 24 }, new PercentageColumn(), new TransferSpeedColumn(), new RemainingTimeColumn()];
        return terminal.Progress().AutoClear(true).Columns(columns).StartAsync(async context =>
        {
            ProgressTask bar = context.AddTask(verb, maxValue: total ?? long.MaxValue);
            do
            {
                bar.Value = done();
                bar.Description = $"{verb} {Words.Size(done())}";
            }
            while (await Task.WhenAny(work, Task.Delay(Tick)) != work);
        });
    }
}

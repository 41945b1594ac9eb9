#include "kernels/quadrature/graded_points.h"

#include "kernels/quadrature/graded.h"

enum { BATCH = 192 };

bool graded_points(const CellJob *job, PairSink *sink, void *user) {
    Planner planner;
    LonePair batch[BATCH];
    int count = 0;
    planner_start(&planner, job->scene, job->rule, job->anchor, job->boxes, job->reference, &job->x,
                  &job->y);
    while (planner_next(&planner)) {
        for (const Panel *panel = planner.panels; panel < planner.panels + planner.panel_count;
             panel++) {
            const GaussPoint *gauss = gauss_rule(job->scene->gauss, panel->points);
            for (int index = 0; index < panel->lines; index++) {
                if (count + panel->points > BATCH) {
                    if (!sink(user, batch, count)) {
                        return false;
                    }
                    count = 0;
                }
                const Line line = planner_line(&planner, panel, index);
                for (int i = 0; i < panel->points; i++) {
                    batch[count++] = (LonePair){line.centre[0] + gauss[i].at * line.half[0],
                                                line.centre[1] + gauss[i].at * line.half[1],
                                                line.weight * gauss[i].weight};
                }
            }
        }
    }
    return count == 0 || sink(user, batch, count);
}

#include "kernels/quadrature/graded_points.h"

#include "kernels/quadrature/graded.h"

void graded_points(const TileJob *job, GradedSink *sink, void *workspace, double *block) {
    Planner planner;
    GradedBatch batch;
    batch.count = 0;
    planner_start(&planner, job->scene, job->rule, job->anchor, job->boxes, job->reference, &job->x,
                  &job->y);
    while (planner_next(&planner)) {
        for (int p = 0; p < planner.panel_count; p++) {
            const Panel *panel = &planner.panels[p];
            const GaussPoint *gauss = gauss_rule(job->scene->gauss, panel->points);
            block[BLOCK_KEPT] += panel->lines * panel->points;
            for (int index = 0; index < panel->lines; index++) {
                if (batch.count + panel->points > GRADED_BATCH) {
                    sink(job, &batch, workspace, block);
                    batch.count = 0;
                }
                const Line line = planner_line(&planner, panel, index);
                for (int i = 0; i < panel->points; i++) {
                    batch.x[batch.count + i] = line.centre[0] + gauss[i].at * line.half[0];
                    batch.y[batch.count + i] = line.centre[1] + gauss[i].at * line.half[1];
                    batch.weight[batch.count + i] = line.weight * gauss[i].weight;
                }
                batch.count += panel->points;
            }
        }
    }
    if (batch.count > 0) {
        sink(job, &batch, workspace, block);
    }
    block[BLOCK_TESTED] = block[BLOCK_KEPT];
}
